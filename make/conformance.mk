# WP=folder names a copy of WordPress. BEHAVES_AS=release overrides the behaviour that fits its version.

.PHONY: conformance add-release conformance-tools

conformance: conformance-tools
	@scripts/conformance "$$WP" $(BEHAVES_AS)

add-release: conformance-tools
	@scripts/add-release "$$WP" $(BEHAVES_AS)

conformance-tools: $(if $(TEST_MODULE),,build) site-packages
	@scripts/install-packages phpunit
