# Tells of a change to the role classes, or to a function with a shortcut, before WordPress releases it.
name: WordPress nightly

on:
  schedule:
    - cron: '17 4 * * *'
  workflow_dispatch:

permissions:
  contents: read

jobs:
  nightly:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container:
      image: rust:1.95.0-bookworm
      options: --init
    steps:
      - uses: actions/checkout@v6
      - run: |
          scripts/install-packages unzip
          curl --fail --silent --show-error --location --output /tmp/nightly.zip \
            https://wordpress.org/nightly-builds/wordpress-latest.zip
          unzip -q /tmp/nightly.zip -d /tmp/nightly
      - run: make test-next-release WP=/tmp/nightly/wordpress
