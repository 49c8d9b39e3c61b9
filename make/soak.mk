# The long forms of the production tests. docs/tested-setups.md says what each part does.

SOAK_SERIES := soak-php84 soak-php85 soak-php86
SOAK_PARTS := soak-releases soak-server soak-fuzz soak-parsers soak-collector soak-galera soak-setups soak-valgrind \
	soak-debug soak-asan soak-threads $(SOAK_SERIES) soak-litespeed soak-arm64
.PHONY: soak $(SOAK_PARTS) litespeed-scenarios arm64-scenarios

# Runs PHPUnit's long forms, and gives up after the given time.
soak = @scripts/install-packages $(TEST_PACKAGES) && \
	TEST_SOAK=1 TEST_TIMEOUT=600 timeout --foreground $(1) $(PHP_TOOL) /usr/bin/phpunit $(2)

# Runs FLAVOUR_PARTS on a flavour of PHP, once that has proved to be in effect. FILTER=pattern chooses tests.
FLAVOUR_PARTS := both:DifferentialTest.php Writes assisted:Writes Engine
define soak-flavour
@scripts/install-packages $(TEST_PACKAGES)
scripts/with-flavour $(1) scripts/run-phpunit SetUps/FlavourTrial.php
TEST_TIMEOUT=600 scripts/with-flavour $(1) timeout --foreground $(2) \
	scripts/run-phpunit $(if $(value FILTER),--filter '$(value FILTER)') $(FLAVOUR_PARTS)
endef

soak: $(SOAK_PARTS)

# What `make test` repeats less: each scenario on each release in both modes, and the random sequences.
soak-releases: build site-packages
	@scripts/install-packages $(TEST_PACKAGES)
	PHP='$(PHP)' TEST_SEQUENCES=$${TEST_SEQUENCES:-1000} timeout --foreground 1h scripts/run-phpunit \
		both:DifferentialTest.php Writes/RandomSequencesTest.php assisted:Writes/RandomSequencesTest.php

soak-server: build site-packages
	$(call soak,1h,php-tests/Production)

soak-fuzz: build site-packages
	$(call soak,1h,php-tests/Fuzz)

# FUZZ_SECONDS=n is the time for each target, and FUZZ_TARGETS="sql merge" chooses some.
soak-parsers:
	@scripts/install-packages build-essential
	scripts/fuzz $(or $(FUZZ_SECONDS),300) $(FUZZ_TARGETS)

soak-collector: build site-packages
	$(call soak,2h,php-tests/Engine/CollectorTest.php)

soak-galera: build site-packages
	$(call soak,1h,php-tests/Writes/GaleraTrial.php)

soak-setups: build site-packages
	$(call soak,2h,php-tests/SetUps --exclude-group valgrind)

soak-valgrind: build site-packages
	$(call soak,2h,php-tests/SetUps/ValgrindTest.php)

soak-debug: build-packages site-packages
	$(call soak-flavour,debug,3h)

soak-asan: export TEST_NEWEST_ONLY := 1
soak-asan: export TEST_LAYOUTS := single
soak-asan: build-packages site-packages
	$(call soak-flavour,asan,4h)

soak-threads: export TEST_NEWEST_ONLY := 1
soak-threads: export TEST_TRANSPORT := apache
soak-threads: build-packages site-packages
	@scripts/install-packages $(TEST_PACKAGES)
	TEST_SOAK=1 TEST_NEWEST_ONLY= TEST_TIMEOUT=600 scripts/with-flavour zts timeout --foreground 1h \
		scripts/run-phpunit $(patsubst php-tests/%,%,$(wildcard php-tests/Threads/*Trial.php))
	scripts/with-flavour zts timeout --foreground 2h \
		scripts/run-phpunit $(if $(value FILTER),--filter '$(value FILTER)') $(FLAVOUR_PARTS)

$(SOAK_SERIES): soak-php8%:
	timeout --foreground 1h scripts/with-php 8.$* make test

# Debian has LiteSpeed's PHP only in sid and experimental.
soak-litespeed:
	scripts/with-php 8.5 make litespeed-scenarios

litespeed-scenarios: build site-packages
	$(call soak,1h,php-tests/SetUps/LiteSpeedTrial.php)

# Debian trixie has a Rust that is new enough, for both processors.
soak-arm64:
	scripts/with-php 8.4 make arm64-scenarios

# The harness needs a build for this machine too, to tell which releases are known.
arm64-scenarios: build site-packages
	scripts/build-arm64
	$(call soak,2h,php-tests/SetUps/Arm64Trial.php)
