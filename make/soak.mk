# The long forms of the production tests. docs/tested-setups.md says what each part does.

SOAK_PARTS := soak-server soak-fuzz soak-setups soak-valgrind soak-php84
.PHONY: soak $(SOAK_PARTS)

# Runs PHPUnit's long forms, and gives up after the given time.
soak = @scripts/install-packages $(TEST_PACKAGES) && \
	TEST_SOAK=1 TEST_TIMEOUT=600 timeout --foreground $(1) $(PHP_TOOL) /usr/bin/phpunit $(2)

soak: $(SOAK_PARTS)

soak-server: build site-packages
	$(call soak,1h,php-tests/Production)

soak-fuzz: build site-packages
	$(call soak,1h,php-tests/Fuzz)

soak-setups: build site-packages
	$(call soak,2h,php-tests/SetUps --exclude-group valgrind)

soak-valgrind: build site-packages
	$(call soak,2h,php-tests/SetUps/ValgrindTest.php)

soak-php84:
	timeout --foreground 1h scripts/with-php84 make test
