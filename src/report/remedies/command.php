<?php

/**
 * What every command needs. ../rescue/commands.rs has the rules for the files in this folder.
 */

namespace Fastroles\Remedies;

function begin(): void
{
    // $wpdb adds each refused statement to this list.
    $GLOBALS["EZSQL_ERROR"] = [];
}

/** WordPress can exit early with status 0, so silence would prove nothing. */
function finish(): void
{
    stop_if_refused();
    echo "Done.\n";
}

function stop_if_refused(): void
{
    if ($GLOBALS["EZSQL_ERROR"]) {
        stop("The database refused a statement.");
    }
}

/**
 * @return never
 * @mago-expect analysis:missing-return-type PHP 8.0 has no `never`.
 */
function stop(string $message)
{
    echo "$message\n";
    exit(1);
}

/** @return \wpdb Or a drop-in's object that acts like one. */
function db(): object
{
    /** @var \wpdb */
    return $GLOBALS["wpdb"];
}

/** A string as an SQL literal. */
function quoted(string $text): string
{
    return (string) db()->prepare("%s", $text);
}

/** @param list<string> $choices */
function one_of(array $choices, string $answer): string
{
    return in_array($answer, $choices, true) ? $answer : stop("That is not one of them.");
}
