<?php

/**
 * Where the roles for a lost or damaged option can come from.
 */

namespace Fastroles\Remedies;

/** @return array<array-key, mixed> */
function stored_roles(string $option): array
{
    return as_roles(decode(row_text($option)));
}

/** @return array<array-key, mixed> */
function twice_serialized_roles(string $option): array
{
    return as_roles(decode((string) decode(row_text($option))));
}

/** @return array<array-key, mixed> */
function json_roles(string $option): array
{
    return as_roles(json_decode(trim(row_text($option)), true));
}

/**
 * The check has worked out how to mend the text.
 *
 * @param list<array{int, non-negative-int, string}> $splices Offset, length and replacement, in order.
 * @param list<string> $odd What is replaced first, such as line breaks.
 * @param list<string> $plain What takes its place.
 * @return array<array-key, mixed>
 */
function spliced_roles(string $option, array $splices, array $odd = [], array $plain = []): array
{
    $text = str_replace($odd, $plain, row_text($option));
    foreach (array_reverse($splices) as [$offset, $length, $replacement]) {
        $text = substr_replace($text, $replacement, $offset, $length);
    }
    return as_roles(decode($text));
}

/** @return array<array-key, mixed> */
function cached_roles(string $option): array
{
    /** @var array<string, string> $autoloaded */
    $autoloaded = wp_cache_get("alloptions", "options") ?: [];
    return as_roles(decode($autoloaded[$option] ?? (string) wp_cache_get($option, "options")));
}

/**
 * The roles of a new site. The site's own WordPress builds them, and stores nothing.
 *
 * @return array<string, array{name: string, capabilities: array<string, bool>}>
 */
function default_roles(string $option): array
{
    foreach (["capabilities", "class-wp-roles", "class-wp-role", "class-wp-user"] as $file) {
        require_once ABSPATH . "wp-includes/$file.php";
    }
    require_once ABSPATH . "wp-admin/includes/schema.php";
    $GLOBALS["wp_user_roles"] = null;
    add_filter("pre_option_$option", "__return_empty_array");
    wp_roles()->use_db = false;
    populate_roles();
    remove_all_filters("pre_option_$option");
    /** @var array<string, array{name: string, capabilities: array<string, bool>}> */
    return wp_roles()->roles;
}

/**
 * @param array<array-key, mixed> $roles
 * @param array<array-key, mixed> $others
 * @return array<array-key, mixed>
 */
function filled_up(array $roles, array $others): array
{
    return $roles + $others;
}

/**
 * @param array<array-key, mixed> $roles
 * @param list<string> $names
 * @return array<array-key, mixed>
 */
function only(array $roles, array $names): array
{
    return array_intersect_key($roles, array_flip($names));
}

/** Wakes no object. From PHP 8.3 on, bytes after the value cause a warning, and they are one of the damages. */
function decode(string $text): mixed
{
    return @unserialize(trim($text), ["allowed_classes" => false]);
}

/** @return array<array-key, mixed> */
function as_roles(mixed $value): array
{
    return is_array($value) ? $value : stop("No roles could be read.");
}
