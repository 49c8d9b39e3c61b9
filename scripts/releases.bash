#!/usr/bin/env bash
# What conformance and add-release know of releases. Sourced, not run.

project=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")
table=$project/crates/core/src/source/releases.txt
module=$(realpath -m "${TEST_MODULE:-$project/target/release/libfastroles.so}")
php=${PHP:-php}

fail() {
    echo "$1" >&2
    exit 1
}

table_rows() {
    sed 's/#.*//' "$table" | awk NF
}

behaviours() {
    table_rows | awk '{ print $2 }' | sort -uV
}

# The newest behaviour that is not newer than the version. A beta counts as its release.
behaviour_for() {
    local known
    for known in $(behaviours | tac); do
        if printf '%s\n' "$known" "${1%%-*}" | sort -CV; then
            echo "$known"
            return
        fi
    done
}

fingerprint_of() {
    "$php" -n -d display_errors=stderr -d "extension=\"$module\"" -- \
        "$1"/wp-includes/class-wp-{roles,role,user}.php <<'PHP'
<?php
echo fastroles_fingerprint(...array_map(file_get_contents(...), array_slice($argv, 1)));
PHP
}

# Sets folder, version, fingerprint, behaviour and built_in (empty unless the table has the fingerprint).
identify_release() {
    local name
    [[ -n ${1:-} ]] || fail "Name a copy of WordPress: make ${0##*/} WP=folder [BEHAVES_AS=release]"
    folder=$(realpath -m -- "$1")
    for name in version class-wp-{roles,role,user}; do
        [[ -r $folder/wp-includes/$name.php ]] || fail "$1 holds no WordPress: can't read wp-includes/$name.php."
    done
    version=$(sed -nE "s/^[$]wp_version *= *'([0-9][0-9A-Za-z.+-]*)'.*/\1/p" "$folder/wp-includes/version.php")
    [[ -n $version ]] || fail "$1 holds no WordPress: found no version in wp-includes/version.php."

    [[ -f $module ]] || fail "$module is missing. Run make."
    fingerprint=$(fingerprint_of "$folder") || fail "$php can't run $module."
    [[ -n $fingerprint ]] || fail "The class files in $1 have no fingerprint: one has HTML, a heredoc or an open string."

    built_in=$(table_rows | awk -v fingerprint="$fingerprint" '$1 "" == fingerprint { print $2; exit }')
    behaviour=${2:-${built_in:-$(behaviour_for "$version")}}
    [[ -n $behaviour ]] || fail "WordPress $version is too old: the oldest supported is $(behaviours | sed -n 1p)."
    grep -qxF -- "$behaviour" <(behaviours) || fail "BEHAVES_AS must be one of: $(behaviours | xargs)."
    [[ ${built_in:-$behaviour} == "$behaviour" ]] || fail "These classes are built in as $built_in, not $behaviour."
}
