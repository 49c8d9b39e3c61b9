dnl cargo does the build, from GNUmakefile. ./configure checks the tools and records which PHP was chosen.

PHP_ARG_ENABLE([fastroles],
  [whether to enable fastroles],
  [AS_HELP_STRING([--enable-fastroles], [Enable native WordPress role classes])],
  [yes])

AS_IF([test "$abs_srcdir" != "$abs_builddir"],
  [AC_MSG_ERROR([run ./configure in the source folder])])

dnl A full path, since sudo changes PATH.
PHP_CONFIG=`command -v "$PHP_CONFIG"`
PHP_SUBST([PHP_CONFIG])

AC_MSG_NOTICE([checking for cargo, libclang and PHP's headers])
AS_IF([PHP_CONFIG=$PHP_CONFIG "$abs_srcdir/scripts/cargo" --check-tools], [],
  [AC_MSG_ERROR([install what is named above, and run ./configure again])])
