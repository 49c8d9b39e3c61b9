name: CI

on:
  push:
    branches: [main]
    tags: ['[0-9]*', 'v[0-9]*']
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # The tests take their packages and WordPress from Debian.
    container:
      image: rust:1.95.0-bookworm
      options: --init
    steps:
      - uses: actions/checkout@v6
      - run: rustup component add clippy rustfmt
      # mago, the compiled dependencies and the WordPress releases.
      - uses: actions/cache@v5
        with:
          path: ~/.cache/fastroles
          key: ci-${{ hashFiles('Cargo.lock', 'GNUmakefile') }}
          restore-keys: ci-
      - run: .ci/run

  image:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        argument: [WORDPRESS_TAG=latest, WORDPRESS_TAG=cli, 'IMAGE=php:8.4-zts']
    steps:
      - uses: actions/checkout@v6
      - run: docker build --build-arg '${{ matrix.argument }}' .

  # `make test-dist` makes the files and tests the module in them. Only then are they uploaded.
  dist:
    if: github.ref_type == 'tag'
    runs-on: ubuntu-latest
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        php: ['8.2', '8.4', '8.5', '8.6']
        threads: [nts]
        include:
          - {php: '8.2', threads: zts}
          - {php: '8.4', threads: zts}
    # scripts/with-php needs to mount.
    container:
      image: rust:1.95.0-bookworm
      options: --init --privileged
    steps:
      - uses: actions/checkout@v6
      - if: matrix.threads == 'nts'
        run: scripts/with-php ${{ matrix.php }} make build-packages test-dist TAG="$GITHUB_REF_NAME"
      - if: matrix.threads == 'zts'
        run: scripts/with-php ${{ matrix.php }} make test-dist-zts TAG="$GITHUB_REF_NAME"
      - uses: actions/upload-artifact@v7
        with:
          name: dist-${{ matrix.php }}-${{ matrix.threads }}
          path: build/dist
          if-no-files-found: error

  # Debian has no PHP 8.3, so that series gets only an archive, from the official image's PHP.
  dist-83:
    if: github.ref_type == 'tag'
    runs-on: ubuntu-latest
    timeout-minutes: 120
    container:
      image: php:8.3-fpm-bookworm
      options: --init
    steps:
      - uses: actions/checkout@v6
      - run: curl --fail --silent https://sh.rustup.rs | sh -s -- -y --profile minimal --default-toolchain 1.95.0
      - run: docker-php-ext-install mysqli opcache pcntl
      # PHPUnit runs on Debian's PHP, which the image keeps out.
      - run: rm /etc/apt/preferences.d/no-debian-php
      - run: >-
          PATH="$HOME/.cargo/bin:/usr/bin:$PATH"
          make build-packages test-dist PHP_CONFIG=/usr/local/bin/php-config TAG="$GITHUB_REF_NAME"
      - uses: actions/upload-artifact@v7
        with:
          name: dist-8.3-nts
          path: build/dist
          if-no-files-found: error

  release:
    needs: [test, dist, dist-83]
    # A build that failed has uploaded nothing, and holds back no other.
    if: ${{ !cancelled() && github.ref_type == 'tag' && needs.test.result == 'success' }}
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
    env:
      GH_REPO: ${{ github.repository }}
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: dist-*
          merge-multiple: true
      - run: sha256sum --check ./*.sha256
      # A release that was made on the web site is already there when its tag arrives.
      - run: |
          if gh release view "$GITHUB_REF_NAME" >/dev/null 2>&1; then
            gh release upload --clobber "$GITHUB_REF_NAME" ./*
          else
            gh release create --verify-tag --generate-notes "$GITHUB_REF_NAME" ./*
          fi
