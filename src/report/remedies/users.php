<?php

/**
 * Changes to users. All but carry_over() need WordPress with its plugins.
 */

namespace Fastroles\Remedies;

function user_named(string $login): \WP_User
{
    wp_cache_flush();
    return get_user_by("login", $login) ?: stop("No user has that login.");
}

/** Not grant_super_admin(), which fails on a damaged list, and keeps logins that anybody could register. */
function make_super_admin(string $login): void
{
    update_site_option("site_admins", [user_named($login)->user_login]);
}

function make_manager(string $login, string $role): void
{
    $user = user_named($login);
    $user->remove_cap("manage_options");
    // The role goes last, so that no other role's denial overrides it.
    $user->remove_role($role);
    $user->add_role($role);
}

/** @return list<numeric-string> */
function ids_with_role(string $role): array
{
    /** @var list<numeric-string> */
    return get_users(["role" => [$role], "fields" => "ID"]);
}

function update_levels(string $role): void
{
    // The cache would grow with each user.
    wp_suspend_cache_addition(true);
    foreach (ids_with_role($role) as $id) {
        (new \WP_User($id))->update_user_level_from_caps();
    }
}

/**
 * @param array<array-key, bool> $own
 * @return array<array-key, bool>
 */
function with_role(string $role, array $own): array
{
    return get_role($role) ? [$role => true] + $own : stop("There is no such role.");
}

/**
 * Gives $new to all users whose meta is the same as the sample row's, and keeps that meta under another key.
 *
 * @param array<array-key, bool> $new
 */
function replace_meta(string $key, int $sample, string $digest, array $new): void
{
    wp_cache_flush();
    wp_suspend_cache_addition(true);
    $table = db()->usermeta;
    /** @var list<object{user_id: numeric-string, meta_value: string}> $rows */
    $rows = db()->get_results(
        "SELECT user_id, meta_value FROM $table WHERE meta_key = " . quoted($key)
        . " AND meta_value = (SELECT meta_value FROM $table WHERE umeta_id = $sample)"
    );
    foreach ($rows as $row) {
        // The database compares without case, so the digest decides.
        if (hash("sha256", $row->meta_value) !== $digest) {
            continue;
        }
        $backup = ["user_id" => $row->user_id, "meta_key" => $key . "_before_repair", "meta_value" => $row->meta_value];
        if (!db()->insert($table, $backup)) {
            exit(1);
        }
        update_user_meta((int) $row->user_id, $key, $new);
        (new \WP_User($row->user_id))->update_user_level_from_caps();
    }
}

/** Copies the meta that core keeps for each site to another prefix, for users who have no roles there. */
function carry_over(string $from, string $to): void
{
    $table = db()->usermeta;
    $roles_key = quoted($to . "capabilities");
    // The capabilities come last, since a user who has them counts as done.
    $names = [
        "user_level", "user-settings", "user-settings-time", "persisted_preferences", "media_library_mode",
        "dashboard_quick_press_last_post_id", "capabilities",
    ];
    foreach ($names as $name) {
        $key = quoted($to . $name);
        $rows = "$table o LEFT JOIN $table n ON n.user_id = o.user_id"
            . " AND HEX(n.meta_key) IN (HEX($key), HEX($roles_key))";
        $wanted = "WHERE o.meta_key = " . quoted($from . $name) . " AND n.umeta_id IS NULL";
        $copy = "INSERT INTO $table (user_id, meta_key, meta_value)"
            . " SELECT o.user_id, $key, o.meta_value FROM $rows $wanted ORDER BY o.umeta_id";
        // A key that differs only in case is renamed, as WordPress would update both.
        db()->query(strcasecmp($from, $to) ? $copy : "UPDATE $rows SET o.meta_key = $key $wanted");
        if ($GLOBALS["EZSQL_ERROR"]) {
            break;
        }
    }
    wp_cache_flush();
}
