dnl cargo does the build, from GNUmakefile. ./configure checks the tools and records which PHP was chosen.

PHP_ARG_ENABLE([fastroles],
  [whether to enable fastroles],
  [AS_HELP_STRING([--enable-fastroles], [Enable native WordPress role classes])],
  [yes])

dnl A full path, since sudo changes PATH.
PHP_CONFIG=`command -v "$PHP_CONFIG"`
PHP_SUBST([PHP_CONFIG])

dnl PIE builds in vendor/fastroles/fastroles, below its pie.json. It looks for phpenmod on PATH alone.
dnl Without it, PIE writes an ini file that only the command line reads, and reports success.
AS_IF([test -f "$abs_srcdir/../../../pie.json" && test -x /usr/sbin/phpenmod && ! command -v phpenmod >/dev/null], [
  AS_CASE([`"$PHP_CONFIG" --ini-dir`], [/etc/php/*/cli/conf.d],
    [AC_MSG_ERROR([PIE would enable fastroles for the command line only, because phpenmod is not on PATH.
Run it again as: PATH="\$PATH:/usr/sbin" pie install ...])])])

dnl sudo hides a cargo that rustup installed for the user. PIE has no separate step that could run without it.
AS_IF([test -n "$SUDO_USER" && ! cargo --version >/dev/null 2>&1],
  [AC_MSG_ERROR([cargo is missing under sudo. If $SUDO_USER has it, run this without sudo: PIE asks for that itself.
Otherwise install the package cargo-web (or cargo), which is there for every user.])])

AC_MSG_NOTICE([checking for cargo, libclang and PHP's headers])
AS_IF([PHP_CONFIG=$PHP_CONFIG bash "$abs_srcdir/scripts/cargo" --check-tools], [],
  [AC_MSG_ERROR([install what is named above, and run ./configure again])])

dnl pecl configures and runs make in a folder of its own.
AS_IF([test ! "$abs_srcdir" -ef .], [cat >GNUmakefile <<END
all install enable uninstall:
	\$(MAKE) -C '$abs_srcdir' \$[]@ PHP_CONFIG='$PHP_CONFIG' CONFIGURED=yes
END
])
