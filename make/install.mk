# DESTDIR=folder stages an installation. MODULE=file uses a module that is already built.

# A file of its own for each PHP, so that `sudo make install` after `make` needs no cargo.
BUILT_MODULE := target/php-$(shell $(or $(PHP_CONFIG),php-config) --vernum 2>/dev/null)/fastroles.so
MODULE := $(BUILT_MODULE)
# INSTALL_ROOT is phpize's name for it.
export DESTDIR ?= $(INSTALL_ROOT)

.PHONY: all install enable uninstall deb dist test-install

# PIE looks for the module in modules/.
all: $(MODULE)
	$(if $(CONFIGURED),install -D $(MODULE) modules/fastroles.so)

$(BUILT_MODULE): Cargo.toml Cargo.lock build.rs .cargo/config.toml $(shell find src crates 2>/dev/null)
	$(CARGO) build --release --locked
	install -D "$${CARGO_TARGET_DIR:-target}/release/libfastroles.so" $@

# After ./configure, enabling is a step of its own, as for any phpize extension. PIE does it itself.
install: $(MODULE)
	@scripts/install module $(MODULE)
	@$(if $(CONFIGURED),echo 'To load it: make enable',scripts/install enable)

enable uninstall:
	@scripts/install $@

deb: $(MODULE)
	@scripts/build-deb $(MODULE) build

# TAG=name is the release's tag, which PIE expects in the archive's name. The default is the version.
dist: $(MODULE)
	@scripts/build-dist $(MODULE) build/dist $(TAG)

# Builds from a fresh clone, and installs in a private view of the system. Needs root.
test-install: build-packages site-packages
	@scripts/install-packages git php-pear phpunit
	$(PHP_TOOL) -d memory_limit=1G /usr/bin/phpunit php-tests/Operators/InstallTrial.php \
		$(if $(value FILTER),--filter '$(value FILTER)')
