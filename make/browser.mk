.PHONY: test-browser

# Uses wp-admin in headless Chromium, and leaves screenshots in build/screenshots.
test-browser: $(if $(TEST_MODULE),,build) site-packages
	@scripts/install-packages chromium chromium-driver php-curl phpunit
	$(PHP_TOOL) /usr/bin/phpunit php-tests/Operators/BrowserTrial.php
