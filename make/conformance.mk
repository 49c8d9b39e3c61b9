# WP=folder names a copy of WordPress. BEHAVES_AS=release overrides the behaviour that fits its version.

.PHONY: conformance add-release test-next-release conformance-tools

conformance: conformance-tools
	@scripts/conformance "$$WP" $(BEHAVES_AS)

add-release: conformance-tools
	@scripts/add-release "$$WP" $(BEHAVES_AS)

# For a nightly build or a beta. It fails if the copy would lose native mode or a shortcut, or behaves otherwise.
test-next-release: conformance-tools
	@scripts/install-packages $(TEST_PACKAGES)
	@test -n "$$WP" || { echo 'Name a copy of WordPress: make test-next-release WP=folder' >&2; exit 1; }
	scripts/run-phpunit Harness/NextReleaseTrial.php assisted:DifferentialTest.php assisted:Writes
	scripts/run-phpunit DifferentialTest.php

conformance-tools: $(if $(TEST_MODULE),,build) site-packages
	@scripts/install-packages phpunit
