.PHONY: bench profile bench-packages

# TEST_MODULE=file measures that library in place of a new build. TEST_STOCK_ONLY=1 measures stock against
# stock, which shows the machine's noise. WP=folder chooses the WordPress.
BENCH_NEEDS := $(if $(TEST_MODULE)$(TEST_STOCK_ONLY),,build) bench-packages

# SECTIONS="heavy scale" and WORK="can load" choose by name; a wrong name lists the right ones.
# ROUNDS=n sets the number of rounds of every comparison.
bench: $(BENCH_NEEDS)
	@$(PHP_TOOL) bench/run.php

# Runs WORK="can load" under callgrind, and keeps the profiles in build/profile.
# Also takes ROLES=default|heavy|tenfold, SIDES=stock|assisted|native, JIT=1, COUNT=operations and TOP=functions.
profile: $(BENCH_NEEDS)
	@$(PHP_TOOL) bench/profile.php

# PHP_CodeSniffer is the benchmark's program that is not WordPress.
bench-packages: site-packages
	@scripts/install-packages php-apcu php-codesniffer valgrind
