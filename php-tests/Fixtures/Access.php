<?php

namespace Fastroles\Tests\Fixtures;

use Fastroles\Support\Site;
use WP_User;

/** Compact views of what users may do. */
final class Access
{
    /** Stored, absent, granted by core's callbacks, special, renamed, and mapped by map_meta_cap(). */
    public const CAPABILITIES = ['read', 'edit_posts', 'manage_options', 'review', 'editor', 'install_languages',
        'resume_plugins', 'resume_themes', 'view_site_health_checks', 'exist', 'do_not_allow', 'edit_blocks',
        'install_plugins', 'unfiltered_html', 'customize'];

    /** The capabilities that pass, on one line. */
    public static function of(WP_User $user, array $capabilities = self::CAPABILITIES): string
    {
        $answers = array_map(fn ($name) => "$name=" . var_export($user->has_cap($name), true), $capabilities);
        return implode(' ', preg_grep('/=false$/', $answers, PREG_GREP_INVERT));
    }

    /** On a network the first is the super admin, and the last an ordinary site's administrator. */
    public static function ofEveryone(array $capabilities = self::CAPABILITIES): array
    {
        $users = array_map(fn ($id) => new WP_User($id), Site::USERS + ['visitor' => 0]);
        $users['unsaved administrator'] = new WP_User(Site::USERS['contributor']);
        $users['unsaved administrator']->allcaps = get_role('administrator')->capabilities ?? [];
        return array_map(fn ($user) => self::of($user, $capabilities), $users);
    }

    /** A user's properties without the database record. */
    public static function state(WP_User $user): array
    {
        $state = get_mangled_object_vars($user);
        return ['level' => $state['data']->user_level ?? null] + array_diff_key($state, ['data' => true]);
    }
}
