<?php

namespace Fastroles\Tests\Fixtures;

/** Plain SQL on the current site's rows, from inside a running WordPress. A write also empties the object cache. */
final class Rows
{
    /** Short enough to record after every step. */
    public const SMALL_SET = [
        'editor' => ['name' => 'Editor', 'capabilities' => ['read' => true, 'edit_posts' => true, 'level_7' => true]],
        'subscriber' => ['name' => 'Subscriber', 'capabilities' => ['read' => true]],
    ];

    public static function roles(): ?array
    {
        global $wpdb;
        $sql = "SELECT autoload, option_value FROM $wpdb->options WHERE option_name = '{$wpdb->prefix}user_roles'";
        return $wpdb->get_row($sql, ARRAY_N);
    }

    /** Null removes the row. */
    public static function storeRoles(array|string|null $roles, string $autoload = 'yes'): void
    {
        global $wpdb;
        $wpdb->query("DELETE FROM $wpdb->options WHERE option_name = '{$wpdb->prefix}user_roles'");
        if ($roles !== null) {
            $wpdb->query(
                "INSERT INTO $wpdb->options (option_name, option_value, autoload)
                 VALUES ('{$wpdb->prefix}user_roles', " . self::literal($roles) . ", '$autoload')",
            );
        }
        wp_cache_flush();
    }

    /** Stores the roles and makes them the global ones. */
    public static function useRoles(array|string|null $roles = self::SMALL_SET): \WP_Roles
    {
        self::storeRoles($roles);
        return $GLOBALS['wp_roles'] = new \WP_Roles();
    }

    /** @return list<string> A user's capabilities and levels on all sites. */
    public static function user(int $id): array
    {
        global $wpdb;
        return $wpdb->get_col(
            "SELECT CONCAT(meta_key, ' ', IFNULL(meta_value, 'NULL')) FROM $wpdb->usermeta
             WHERE user_id = $id AND meta_key REGEXP 'capabilities|user_level' ORDER BY meta_key, umeta_id",
        );
    }

    /** Stores one row for each value. */
    public static function storeUserMeta(int $id, string $key, array|string|null ...$values): void
    {
        global $wpdb;
        $wpdb->query("DELETE FROM $wpdb->usermeta WHERE user_id = $id AND meta_key = '$key'");
        foreach ($values as $value) {
            $literal = $value === null ? 'NULL' : self::literal($value);
            $wpdb->query("INSERT INTO $wpdb->usermeta (user_id, meta_key, meta_value) VALUES ($id, '$key', $literal)");
        }
        wp_cache_delete($id, 'user_meta');
    }

    private static function literal(array|string $value): string
    {
        return "X'" . bin2hex(is_array($value) ? serialize($value) : $value) . "'";
    }
}
