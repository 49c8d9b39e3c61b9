<?php

// A capability check may skip work. These are the changes of state that it must still notice.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\HookState;
use Fastroles\Tests\Fixtures\OddValues;

$core = [
    'wp_maybe_grant_install_languages_cap' => 1,
    'wp_maybe_grant_resume_extensions_caps' => 1,
    'wp_maybe_grant_site_health_caps' => 4,
];

return [
    "core's callbacks are removed, moved and replaced" => function (Recorder $t) use ($core) {
        $original = $GLOBALS['wp_filter']['user_has_cap'];
        $revoke = fn ($all) => ['install_plugins' => false, 'update_core' => false, 'switch_themes' => false] + $all;
        $changes = [
            'removed' => fn ($name) => remove_filter('user_has_cap', $name, 1),
            'moved past a revocation' => fn ($name, $count) => remove_filter('user_has_cap', $name, 1)
                && add_filter('user_has_cap', $revoke) && add_filter('user_has_cap', $name, 20, $count),
            'moved to the end of its priority' => fn ($name, $count) => remove_filter('user_has_cap', $name, 1)
                && add_filter('user_has_cap', $name, 1, $count),
            'hooked twice' => fn ($name, $count) => add_filter('user_has_cap', $name, 5, $count),
            'given one argument' => fn ($name) => add_filter('user_has_cap', $name, 1, 1),
            'given no argument' => fn ($name) => add_filter('user_has_cap', $name, 1, 0),
            'replaced under its key' => fn ($name, $count, $hook) => $hook->callbacks[1][$name]['function'] = $revoke,
            'replaced by name' => fn ($name, $count, $hook) => $hook->callbacks[1][$name]['function'] = 'array_reverse',
            'emptied directly' => fn ($name, $count, $hook) => $hook->callbacks[1] = [],
            'joined directly' => fn ($name, $count, $hook) => $hook->callbacks[0][] = [
                'function' => $revoke,
                'accepted_args' => 1,
            ],
        ];
        foreach ($changes as $label => $change) {
            foreach ($core as $name => $count) {
                $GLOBALS['wp_filter']['user_has_cap'] = $hook = clone $original;
                user_can(2, 'read');
                $change($name, $count, $hook);
                $t->attempt("$name $label", Access::ofEveryone(...));
            }
        }
    },

    'the hook is emptied or dropped' => function (Recorder $t) {
        $t->see('as it was', Access::ofEveryone());
        remove_all_filters('user_has_cap');
        $t->see('emptied', [Access::ofEveryone(), HookState::now()]);
        unset($GLOBALS['wp_filter']['user_has_cap'], $GLOBALS['wp_filter']['map_meta_cap']);
        $t->see('dropped', [Access::ofEveryone(), HookState::now()]);
    },

    'allcaps is written between checks' => function (Recorder $t) {
        $user = wp_set_current_user(2);
        $sources = ['update_core', 'install_plugins', 'install_themes', 'activate_plugins', 'switch_themes'];
        $derived = ['install_languages', 'resume_plugins', 'resume_themes', 'view_site_health_checks'];
        foreach ([false, true] as $filtered) {
            $filtered && add_filter('user_has_cap', fn ($all) => $all);
            foreach ([...$sources, ...$derived, 'read', 'exist', 'do_not_allow'] as $capability) {
                $user->allcaps = array_fill_keys($derived, false);
                foreach ([true, '0', 'yes', null] as $user->allcaps[$capability]) {
                    $t->see($capability, Access::of($user));
                }
                $grant = &$user->allcaps[$capability];
                foreach ([true, false] as $grant) {
                    $t->see("$capability by reference", Access::of($user));
                }
                unset($grant);
            }
        }
    },

    'post types map their own meta capabilities' => function (Recorder $t) {
        $names = ['edit_book', 'read_book', 'delete_book', 'edit_books', 'read'];
        $post = wp_insert_post(['post_type' => 'book', 'post_title' => 'Book', 'post_author' => 2]);
        $user = new WP_User(2);
        $user->allcaps['edit_books'] = true;
        $check = fn () => json_encode(array_map(fn ($cap) => $user->has_cap($cap, $post), $names)) . HookState::now();
        $t->see('unregistered', $check());
        register_post_type('book', ['capability_type' => 'book', 'map_meta_cap' => true]);
        $t->see('registered', $check());
        $GLOBALS['post_type_meta_caps']['read'] = 'edit_blocks';
        $t->see('mapped by hand', $check());
        unregister_post_type('book');
        $t->see('unregistered again', $check());
        foreach (OddValues::containers() as $label => $GLOBALS['post_type_meta_caps']) {
            $t->attempt("the map is $label", $check);
        }
    },
] + Scenario::onSingleSite([
    'caps, roles and role objects count only after a recount' => function (Recorder $t) {
        $user = wp_set_current_user(5);
        $writes = [
            'caps' => fn () => $user->caps['review'] = true,
            'roles' => fn () => $user->roles[] = 'administrator',
            'capabilities' => fn () => get_role('subscriber')->capabilities['edit_posts'] = true,
            'capabilities again' => fn () => get_role('subscriber')->capabilities['edit_posts'] = false,
            'role_objects' => fn () => wp_roles()->role_objects['subscriber'] = get_role('administrator'),
            'the stored array' => fn () => wp_roles()->roles['subscriber']['capabilities'] = [],
            'role_names' => fn () => wp_roles()->role_names['subscriber'] = null,
            'the set' => fn () => $GLOBALS['wp_roles'] = new WP_Roles(),
        ];
        foreach ($writes as $label => $write) {
            $write();
            $t->see($label, [Access::of($user), Access::of(new WP_User(5)), $user->for_site(), Access::of($user)]);
        }
    },

    'the globals of the hook system are replaced' => function (Recorder $t) {
        $user = new WP_User(1);
        $user->has_cap('read');
        $snapshot = $GLOBALS['wp_filters'];
        $user->has_cap('read');
        $t->see('a copy of the counts', [$snapshot['user_has_cap'], HookState::now()]);
        foreach ([[], null, ['user_has_cap' => '7', 'map_meta_cap' => PHP_INT_MAX]] as $counts) {
            unset($GLOBALS['wp_filters'], $GLOBALS['wp_current_filter']);
            [$GLOBALS['wp_filters'], $GLOBALS['wp_current_filter']] = [$counts, ['outer']];
            $t->see('new counts', [Access::of($user), HookState::now()]);
        }
        $count = &$GLOBALS['wp_filters']['user_has_cap'];
        $t->see('a reference to a count', [$user->has_cap('read'), $count]);
        $copy = array_map(fn ($hook) => clone $hook, $GLOBALS['wp_filter']);
        $copy['user_has_cap']->add_filter('user_has_cap', '__return_empty_array', 10, 1);
        unset($GLOBALS['wp_filter']);
        $GLOBALS['wp_filter'] = $copy;
        $t->see('new hooks', Access::of($user));
        $GLOBALS['wp_filter']['user_has_cap'] = new class {
            public function __call($name, $arguments)
            {
                return ['review' => $name === 'apply_filters'];
            }
        };
        return Access::of($user);
    },

    'names that only look like those core maps' => function (Recorder $t) {
        $names = ['Edit_Blocks', 'edit_blocks ', "edit_blocks\0", 'read_blocks', 'edit_post_', 'CUSTOMIZE', ''];
        $user = new WP_User(5);
        $user->allcaps = ['edit_posts' => true, 'read_posts' => true, 'edit_theme_options' => true];
        $t->see('not held', Access::of($user, $names));
        $user->allcaps = array_fill_keys([...$names, 'edit_blocks', 'customize', 'manage_links'], true);
        return Access::of($user, [...$names, 'edit_blocks', 'customize', 'manage_links']);
    },

    'constants and options that core consults come later' => function (Recorder $t) {
        $names = ['unfiltered_html', 'unfiltered_upload', 'edit_plugins', 'install_languages', 'manage_links'];
        $user = new WP_User(1);
        $t->see('before', Access::of($user, $names));
        update_option('link_manager_enabled', 1);
        foreach (['ALLOW_UNFILTERED_UPLOADS', 'DISALLOW_UNFILTERED_HTML', 'DISALLOW_FILE_MODS'] as $constant) {
            define($constant, true);
            $t->see($constant, Access::of($user, $names));
        }
    },
]) + Scenario::onNetwork([
    'super admins come and go between checks' => function (Recorder $t) {
        $user = new WP_User(2);
        $user->allcaps['install_plugins'] = true;
        $changes = [
            'granted' => fn () => grant_super_admin(2),
            'revoked' => fn () => revoke_super_admin(2),
            'filtered' => fn () => add_filter('site_option_site_admins', fn () => ['editor']),
            'by the global' => fn () => $GLOBALS['super_admins'] = ['author'],
            'a global that is no list' => fn () => $GLOBALS['super_admins'] = 'editor',
            'login edited on the object' => fn () => $GLOBALS['super_admins'] = [$user->user_login = 'renamed'],
            'id edited' => fn () => [$GLOBALS['super_admins'] = ['author'], $user->ID = 3],
            'no id, so the current user' => fn () => [wp_set_current_user(3), $user->ID = 0],
        ];
        foreach ($changes as $label => $change) {
            $change();
            $t->see($label, [Access::of($user), Access::ofEveryone(), HookState::now()]);
        }
    },

    "a hook fires inside core's site health callback" => function (Recorder $t) {
        $user = new WP_User(2);
        $user->allcaps = ['install_plugins' => true];
        $calls = 0;
        add_filter('site_option_site_admins', function () use ($t, &$calls) {
            $t->see('inside', HookState::now());
            return ++$calls % 2 ? [] : ['editor'];
        });
        return Access::of($user, ['view_site_health_checks', 'read', 'view_site_health_checks']);
    },
]);
