<?php

namespace Fastroles\Tests\Fixtures;

use WP_Roles;
use WP_User;

/** Every hook that the role classes fire, themselves or through core, with a call that reaches it. */
final class HookedCalls
{
    /** Where the calls work. The user is the editor, and the set is the global one. */
    public static function stage(): array
    {
        Rows::storeUserMeta(2, 'wp_capabilities', ['editor' => true]);
        Rows::storeUserMeta(2, 'wp_user_level', '7');
        $roles = Rows::useRoles();
        $user = new WP_User(2);
        $user->allcaps['install_plugins'] = true;
        return [$roles, $user];
    }

    /** @return array<string, callable(WP_Roles, WP_User): mixed> By "HOOK" or "HOOK, remark". */
    public static function onAnySite(): array
    {
        $load = fn (WP_Roles $roles) => $roles->for_site();
        $check = fn ($roles, WP_User $user) => $user->has_cap('edit_posts', ['argument']);
        $setRole = fn ($roles, WP_User $user) => $user->set_role('subscriber');
        return [
            'alloptions' => $load,
            'pre_option_wp_user_roles' => $load,
            'option_wp_user_roles' => $load,
            'wp_roles_init' => fn () => new WP_Roles(),
            'pre_update_option_wp_user_roles' => fn () => get_role('editor')->add_cap('review'),
            'update_option' => fn () => add_role('reviewer', 'Reviewer'),
            'update_option_wp_user_roles' => fn () => get_role('editor')->remove_cap('read'),
            'pre_option_default_role' => fn () => remove_role('editor'),
            'role_has_cap' => fn () => get_role('editor')->has_cap('read'),
            'map_meta_cap' => $check,
            'user_has_cap' => $check,
            'all' => $check,
            'sanitize_user' => fn () => new WP_User('author'),
            'query' => fn () => new WP_User(4),
            'get_user_metadata' => fn () => new WP_User(2),
            'get_user_metadata, for a field' => fn ($roles, WP_User $user) => $user->nickname,
            'user_nickname' => fn ($roles, WP_User $user) => [$user->filter = 'display', $user->nickname],
            'update_user_metadata' => $setRole,
            'updated_user_meta' => $setRole,
            'deleted_user_meta' => fn ($roles, WP_User $user) => $user->remove_all_caps(),
            'remove_user_role' => $setRole,
            'add_user_role' => $setRole,
            'set_user_role' => $setRole,
            'deprecated_function_run' => fn (WP_Roles $roles) => $roles->_init(),
            'deprecated_argument_run' => fn ($roles, WP_User $user) => $user->has_cap(7),
            'gettext' => fn ($roles, WP_User $user) => $user->id,
        ];
    }

    /** @return array<string, callable(WP_Roles, WP_User): mixed> */
    public static function onNetwork(): array
    {
        return [
            'switch_blog, for roles' => fn (WP_Roles $roles) => $roles->for_site(2),
            'switch_blog, for a user' => fn ($roles, WP_User $user) => $user->for_site(2),
            'blog_option_wp_2_user_roles' => fn () => new WP_Roles(2),
            'site_option_site_admins' => fn ($roles, WP_User $user) => $user->has_cap('read'),
        ];
    }

    /** Runs the interruption the first time that the hook fires. */
    public static function interrupt(string $name, callable $interruption): void
    {
        $done = false;
        add_filter(explode(',', $name)[0], function ($value = null) use ($interruption, &$done) {
            if (!$done) {
                $done = true;
                $interruption();
            }
            return $value;
        }, 5);
    }
}
