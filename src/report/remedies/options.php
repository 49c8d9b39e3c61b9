<?php

/**
 * Changes to whole rows of the options table. They use plain SQL, so a damaged value is no obstacle.
 */

namespace Fastroles\Remedies;

function row_text(string $option): string
{
    $table = db()->options;
    return (string) db()->get_var("SELECT option_value FROM $table WHERE option_name = " . quoted($option));
}

/** A new name under which to keep an earlier value. */
function backup_name(string $option): string
{
    return uniqid($option . "_before_repair_");
}

function expect_row(string $option, string $digest): void
{
    if (hash("sha256", row_text($option)) !== $digest) {
        stop("The roles have changed. Check again.");
    }
}

/** @param array<array-key, mixed> $roles */
function replace_row(string $option, array $roles): void
{
    $old = row_text($option);
    stop_if_refused();
    if ($old !== "") {
        put_row(backup_name($option), $old, "no");
    }
    put_row($option, serialize($roles), "yes");
    wp_cache_flush();
}

function put_row(string $option, string $text, string $autoload): void
{
    if (!db()->replace(db()->options, ["option_name" => $option, "option_value" => $text, "autoload" => $autoload])) {
        exit(1);
    }
}

/** Renames an option so that nothing loads it. */
function set_aside(string $option): void
{
    $aside = ["option_name" => backup_name($option), "autoload" => "no"];
    db()->update(db()->options, $aside, ["option_name" => $option]);
    wp_cache_flush();
}

function rename_option(string $from, string $to): void
{
    db()->update(db()->options, ["option_name" => $to], ["option_name" => $from]);
    wp_cache_flush();
}

/** Not update_option(), which needs the roles loaded to accept this option. */
function set_default_role(string $role): void
{
    // The role may not be harmless if the edit that came before was refused.
    stop_if_refused();
    db()->replace(db()->options, ["option_name" => "default_role", "option_value" => $role]);
    wp_cache_flush();
}
