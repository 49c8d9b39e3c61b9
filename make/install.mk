# DESTDIR=folder stages an installation. MODULE=file uses a module that is already built.

# A file of its own for each PHP, so that `sudo make install` after `make` needs no cargo.
PHP_KIND := $(shell "$$($(or $(PHP_CONFIG),php-config) --php-binary 2>/dev/null)" -n \
	-r 'echo PHP_VERSION_ID, PHP_ZTS ? "-zts" : "";' 2>/dev/null)
BUILT_MODULE := target/php-$(PHP_KIND)/fastroles.so
MODULE := $(BUILT_MODULE)
# INSTALL_ROOT is phpize's name for it.
export DESTDIR ?= $(INSTALL_ROOT)

.PHONY: all install enable uninstall deb dist test-dist test-dist-zts test-install

# PIE looks for the module in modules/.
all: $(MODULE)
	$(if $(CONFIGURED),install -D $(MODULE) modules/fastroles.so)

$(BUILT_MODULE): Cargo.toml Cargo.lock build.rs .cargo/config.toml $(shell find src crates 2>/dev/null)
	$(CARGO) build --release --locked
	install -D "$${CARGO_TARGET_DIR:-target}/release/libfastroles.so" $@

# After ./configure, enabling is a step of its own, as for any phpize extension. PIE does it itself.
install: $(MODULE)
	@bash scripts/install module $(MODULE)
	@$(if $(CONFIGURED),echo 'To load it: make enable',bash scripts/install enable)

enable uninstall:
	@bash scripts/install $@

deb: $(MODULE)
	@scripts/build-deb $(MODULE) build

# TAG=name is the release's tag, which PIE expects in the archive's name. The default is the version.
dist: $(MODULE)
	@scripts/build-dist $(MODULE) build/dist $(TAG)

# Tests the very module that `make dist` packs, on the PHP that it is for. FILTER=pattern chooses tests.
test-dist: dist site-packages
	@scripts/install-packages $(TEST_PACKAGES)
	scripts/test-dist build/dist $(if $(value FILTER),--filter '$(value FILTER)')

# The same for a thread-safe PHP of this series, which Debian doesn't package.
test-dist-zts: build-packages
	prefix=$$(scripts/build-php zts) && $(MAKE) test-dist PHP_CONFIG="$$prefix/bin/php-config"

# Builds from a fresh clone, and installs in a private view of the system. Needs root.
test-install: build-packages site-packages
	@scripts/install-packages git php-pear phpunit
	$(PHP_TOOL) -d memory_limit=1G /usr/bin/phpunit php-tests/Operators/InstallTrial.php \
		$(if $(value FILTER),--filter '$(value FILTER)')
