# Further verbs are in make/. The name Makefile is left to ./configure, which writes it, and to
# `phpize --clean`, which deletes it. GNU make prefers this file.

# PHP_CONFIG names the PHP to build for: the one given here, or to ./configure, or else the one on PATH.
CONFIGURED := $(if $(wildcard Makefile),$(shell sed -n 's/^PHP_CONFIG = //p' Makefile))
ifneq ($(CONFIGURED),)
export PHP_CONFIG ?= $(CONFIGURED)
endif
PHP ?= php
# Through bash, since PIE may unpack the source without its run bits.
CARGO := bash scripts/cargo

BUILD_PACKAGES := build-essential libclang-dev php-cli php-dev
SITE_PACKAGES := ca-certificates mariadb-server nginx php-fpm php-mbstring php-mysql php-xml
TEST_PACKAGES := php-redis phpunit prometheus redis-server
LINT_PACKAGES := php-codesniffer phpunit shellcheck
QUICK_PARTS := DifferentialTest.php Writes/MergeTest.php assisted:Writes/BatchingTest.php Classes/SurfaceTest.php

# Xdebug may be installed, and would slow every tool down.
PHP_TOOL := $(PHP) -d xdebug.mode=off

MAGO_VERSION := 1.29
# Outside the checkout, so that a machine builds it once.
MAGO_ROOT := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/fastroles/mago-$(MAGO_VERSION)
MAGO := $(or $(shell command -v mago),$(MAGO_ROOT)/bin/mago)

# `make` compiles with the tools at hand. The verbs for developers first install the Debian packages they need.
.DEFAULT_GOAL := all
.PHONY: build check test test-rust lint clean mago build-packages site-packages

build: build-packages
	$(CARGO) build --release --locked

# The quick part of `make test`, for use while editing.
check: build site-packages
	@scripts/install-packages $(TEST_PACKAGES)
	cargo fmt --all --check
	$(CARGO) test --locked --quiet
	PHP='$(PHP)' TEST_NEWEST_ONLY=1 TEST_LAYOUTS=single scripts/run-phpunit $(QUICK_PARTS)

# WP=folder tests that copy of WordPress in place of Debian's. FILTER=pattern chooses PHPUnit tests.
test: test-rust build site-packages
	@scripts/install-packages $(TEST_PACKAGES)
	PHP='$(PHP)' scripts/run-phpunit $(if $(value FILTER),--filter '$(value FILTER)')

test-rust: build-packages
	$(CARGO) test --locked

# mago comes last, since a new machine must build it first.
lint: build-packages
	@scripts/install-packages $(LINT_PACKAGES)
	cargo fmt --all --check
	scripts/shell-files | xargs shellcheck
	$(PHP_TOOL) -d memory_limit=1G /usr/bin/phpcs
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	scripts/fetch-wordpress trixie
	@test -x '$(MAGO)' || $(MAKE) mago
	'$(MAGO)' analyze --minimum-fail-level help

clean:
	rm -rf build target modules

build-packages:
	@scripts/install-packages $(BUILD_PACKAGES)

# What it takes to run a WordPress site from php-tests/support.
site-packages:
	@scripts/install-packages $(SITE_PACKAGES)

# Optimizing it would take many minutes, and save a few seconds in each run.
mago:
	CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 \
		env -u CARGO_BUILD_BUILD_DIR cargo install mago --locked --version '~$(MAGO_VERSION)' --root '$(MAGO_ROOT)'

include $(wildcard make/*.mk)
