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
      image: rust:1-bookworm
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
    steps:
      - uses: actions/checkout@v6
      - run: docker build .

  dist:
    if: github.ref_type == 'tag'
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      matrix:
        php: ['8.2', '8.3', '8.4', '8.5', '8.6']
    # Debian has no PHP 8.3, so that series gets only an archive. scripts/with-php needs to mount.
    container:
      image: ${{ matrix.php == '8.3' && 'php:8.3-cli-bookworm' || 'rust:1-bookworm' }}
      options: --privileged
    steps:
      - uses: actions/checkout@v6
      - if: matrix.php == '8.3'
        run: scripts/install-packages cargo-web libclang-dev && make dist TAG="$GITHUB_REF_NAME"
      - if: matrix.php != '8.3'
        run: scripts/with-php ${{ matrix.php }} make build-packages dist TAG="$GITHUB_REF_NAME"
      - uses: actions/upload-artifact@v7
        with:
          name: dist-${{ matrix.php }}
          path: build/dist
          if-no-files-found: error

  release:
    needs: [test, dist]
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
