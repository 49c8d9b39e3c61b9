<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes;

use Fastroles\Support\Differential\IntendedDifferences;
use mysqli;

/** What a test's code uses inside WordPress. Nothing here goes through $wpdb or the options API. */
final class Probe
{
    private static ?mysqli $connection = null;
    private static int $hooks = 0;

    /** Runs the work as the only callback of a new action, and gives its result. */
    public static function inHook(callable $work): mixed
    {
        $hook = 'probe_' . ++self::$hooks;
        add_action($hook, static function () use ($work, &$result): void {
            $result = $work();
        });
        do_action($hook);
        return $result;
    }

    /** The roles that another request would load now, with each one's capabilities sorted. */
    public static function stored(int $siteId = 1): mixed
    {
        $prefix = $siteId === 1 ? 'wp_' : "wp_{$siteId}_";
        $sql = "SELECT option_value FROM {$prefix}options WHERE option_name = '{$prefix}user_roles'";
        $bytes = self::connection()->query($sql)->fetch_column();
        return $bytes === false ? null : IntendedDifferences::sortCapabilities(@unserialize($bytes) ?: $bytes);
    }

    public static function isStored(string $capability, string $role = 'author', int $siteId = 1): bool
    {
        return isset(self::stored($siteId)[$role]['capabilities'][$capability]);
    }

    /** Sets a capability of the author in the row, as another request would. */
    public static function grantElsewhere(string $capability, bool $grant = true): void
    {
        $where = "WHERE option_name = 'wp_user_roles'";
        $roles = unserialize(self::connection()->query("SELECT option_value FROM wp_options $where")->fetch_column());
        $roles['author']['capabilities'][$capability] = $grant;
        self::connection()->execute_query("UPDATE wp_options SET option_value = ? $where", [serialize($roles)]);
    }

    /** Has the server close this request's own connection, and waits until it has. */
    public static function killConnection(): void
    {
        $id = $GLOBALS['wpdb']->dbh->thread_id;
        self::connection()->query("KILL $id");
        while (self::connection()->query("SELECT 1 FROM information_schema.PROCESSLIST WHERE ID = $id")->num_rows) {
            continue;
        }
    }

    /** Puts `DO 'LABEL'` into the server's log of statements. */
    public static function mark(string $label): void
    {
        self::connection()->query('SET sql_log_off = 0');
        self::connection()->query("DO '$label'");
        self::connection()->query('/* mark */ SET sql_log_off = 1');
    }

    /** The other end is Gate. */
    public static function waitAt(string $gate): void
    {
        file_put_contents("$gate/arrivals", '.', FILE_APPEND);
        flock(fopen("$gate/bar", 'r'), LOCK_SH);
    }

    /** A connection of its own, as another request has. Its statements stay out of the server's log. */
    public static function connection(): mysqli
    {
        if (self::$connection === null) {
            self::$connection = new mysqli('localhost', DB_USER, DB_PASSWORD, DB_NAME, 0, explode(':', DB_HOST)[1]);
            self::$connection->query('/* mark */ SET sql_log_off = 1');
        }
        return self::$connection;
    }
}
