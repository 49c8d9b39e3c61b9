.PHONY: demo serve

# Both take WP=folder for a copy of WordPress, which is only read, and TEST_MODULE=file in place of a new build.
DEMO_NEEDS := $(if $(TEST_MODULE),,build) site-packages

# Shows stock beside fastroles, on a private site with a plugin that misuses roles.
# ROUNDS=n sets the number of requests that each time is the median of.
demo: $(DEMO_NEEDS)
	@$(PHP_TOOL) demo/compare.php

# Keeps that site up on loopback until Ctrl-C. PORT=number chooses the port.
serve: $(DEMO_NEEDS)
	@$(PHP_TOOL) demo/serve.php
