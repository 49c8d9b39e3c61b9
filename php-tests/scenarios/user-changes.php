<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Rows;

$play = fn (array ...$steps) => function (Recorder $t) use ($steps) {
    Rows::useRoles(Rows::SMALL_SET + ['banned' => ['name' => 'Banned', 'capabilities' => ['read' => false]]]);
    $user = new WP_User(5);
    $t->watch('add_user_role', 'remove_user_role', 'set_user_role', 'added_user_meta', 'updated_user_meta');
    $t->watch('deleted_user_meta');
    foreach (['add_user_role', 'remove_user_role', 'set_user_role'] as $hook) {
        add_action($hook, fn () => $t->see('meanwhile', [$user->roles, Rows::user(5)]));
    }
    foreach ($steps as $arguments) {
        $label = json_encode($arguments);
        $t->see($label, $user->{array_shift($arguments)}(...$arguments));
        $t->see('state', [Access::state($user), Access::of($user), Rows::user(5)]);
    }
};

return [
    'roles are added and removed' => $play(
        ['add_role', 'editor'],
        ['add_role', 'editor'],
        ['add_role', 'banned'],
        ['add_role', 'unknown'],
        ['add_role', 'unknown'],
        ['remove_role', 'unknown'],
        ['remove_role', 'subscriber'],
        ['add_role', 'subscriber'],
        ['remove_role', 'editor'],
        ['remove_role', 'editor'],
    ),

    'a role is set' => $play(
        ['set_role', 'subscriber'],
        ['add_cap', 'review'],
        ['set_role', 'editor'],
        ['add_role', 'banned'],
        ['set_role', 'editor'],
        ['set_role', 'unknown'],
        ['set_role', 'unknown'],
        ['set_role', 'subscriber'],
        ['set_role', ''],
        ['set_role', ''],
    ),

    'capabilities are granted, denied and removed' => $play(
        ['add_cap', 'review'],
        ['add_cap', 'review'],
        ['add_cap', 'read', false],
        ['add_cap', 'editor', false],
        ['add_cap', 'LEVEL_9', false],
        ['add_cap', 'nothing', null],
        ['remove_cap', 'nothing'],
        ['remove_cap', 'read'],
        ['remove_cap', 'edit_posts'],
        ['remove_cap', 'subscriber'],
        ['remove_all_caps'],
        ['remove_all_caps'],
        ['update_user_level_from_caps'],
        ['get_role_caps'],
        ['add_cap', 'review'],
    ),
] + Scenario::onSingleSite([
    'levels' => function (Recorder $t) {
        $user = new WP_User(2);
        $names = ['level_0', 'level_10', 'Level_5', 'level_11', 'level_05', 'level_', "level_8\n", "level_8\n\n",
            ' level_9', 'level_-1', "level_3\0", 'xlevel_3'];
        foreach ($names as $name) {
            $t->see(json_encode($name), array_map(fn ($max) => $user->level_reduction($max, $name), [0, 6, '8', null]));
        }
        $t->see('odd maximum', array_map(fn ($max) => $user->level_reduction($max, 'level_1'), OddValues::grants()));
        $t->watch('deprecated_argument_run', 'map_meta_cap');
        return array_map($user->has_cap(...), [7, '7', 8, '7.0', 7.0, ' 7', '7 ', '0x7', 'level_7']);
    },

    'a call that changes nothing still repairs the rows' => function (Recorder $t) {
        Rows::useRoles();
        $damage = [
            'wrong level' => ['wp_user_level', '3'],
            'level in another form' => ['wp_user_level', '07'],
            'no level' => ['wp_user_level'],
            'null level' => ['wp_user_level', null],
            'two levels' => ['wp_user_level', '7', '1'],
            'no capabilities' => ['wp_capabilities'],
            'other capabilities' => ['wp_capabilities', ['subscriber' => true]],
            'another order' => ['wp_capabilities', ['review' => true, 'editor' => true]],
            'another type' => ['wp_capabilities', ['editor' => true, 'review' => 1]],
            'two rows' => ['wp_capabilities', ['editor' => true, 'review' => true], []],
        ];
        $user = new WP_User(2);
        foreach ($damage as $label => $rows) {
            Rows::storeUserMeta(2, 'wp_capabilities', ['editor' => true, 'review' => true]);
            Rows::storeUserMeta(2, 'wp_user_level', '7');
            $user->add_cap('review');
            Rows::storeUserMeta(2, ...$rows);
            $user->add_cap('review');
            $t->see($label, Rows::user(2));
        }
    },

    'two objects of one user overwrite each other' => function () {
        Rows::useRoles();
        [$first, $second] = [new WP_User(5), new WP_User(5)];
        $first->add_cap('review');
        $second->add_role('editor');
        $first->add_cap('review');
        return array_map([Access::class, 'state'], [$first, $second, new WP_User(5)]);
    },

    'a user follows a changed role only when asked' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(2);
        get_role('editor')->add_cap('review');
        $t->see('stale', [Access::of($user), Access::of(new WP_User(2))]);
        $t->see('asked', [$user->get_role_caps(), Access::of($user)]);
        get_role('editor')->capabilities['manage_options'] = true;
        $t->see('object edited', Access::of(new WP_User(2)));
        remove_role('editor');
        $t->see('removed', [Access::state($user), Access::state(new WP_User(2))]);
    },

    'meta filters veto and alter the write' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(5);
        $user->add_cap('review');
        add_filter('sanitize_user_meta_wp_capabilities', fn ($caps) => $caps + ['added' => true]);
        add_filter('sanitize_user_meta_wp_user_level', fn ($level) => $level + 1);
        $user->add_cap('review');
        $t->see('altered', [Access::state($user), Rows::user(5)]);
        add_filter('update_user_metadata', '__return_false');
        add_filter('delete_user_metadata', '__return_false');
        $user->set_role('editor');
        $t->see('vetoed', [Access::state($user), Rows::user(5)]);
        $user->remove_all_caps();
        return Access::state($user);
    },

    'slashes are stripped from what is stored' => function (Recorder $t) {
        $user = new WP_User(5);
        foreach ([['a\\b', 'c\\d'], ['a\\b', 'c\\d'], ['a\\b', 'cd'], ['a\\b', 'c\\\\d']] as $arguments) {
            $user->add_cap(...$arguments);
            $t->see('state', [$user->caps, Rows::user(5)]);
        }
    },

    'hooks change the user while a role is set' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(5);
        $t->watch('add_user_role', 'remove_user_role', 'set_user_role');
        add_action('remove_user_role', fn () => $user->add_cap('left'));
        add_action('add_user_role', fn () => $user->ID = 4);
        add_action('updated_user_meta', fn () => $user->caps['noted'] = true);
        $user->set_role('editor');
        return Access::state($user);
    },

    'the current role is where the array pointer stands' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(5);
        $t->watch('set_user_role');
        next($user->roles);
        $user->set_role('subscriber');
        next($user->roles);
        $user->set_role(false);
        return Access::state($user);
    },

    'deprecated methods' => function (Recorder $t) {
        Rows::useRoles();
        Rows::storeUserMeta(5, 'other_capabilities', ['editor' => true]);
        $user = new WP_User(5);
        $t->watch('deprecated_function_run');
        $t->see('other key', [$user->_init_caps('other_capabilities'), Access::state($user)]);
        $user->add_cap('review');
        $t->see('own key', [$user->_init_caps(), Access::state($user)]);
        $t->see('named key', [$user->_init_caps(cap_key: 'absent'), Access::state($user)]);
        $t->see('for_blog', [$user->for_blog(3), Access::state($user), $user->for_blog(), Access::state($user)]);
        $t->see('others', [$user->get_caps_data(), $user->_INIT_CAPS(), $user->absent(), is_callable([$user, 'x'])]);
        $t->attempt('arguments that are no array', fn () => $user->__call('_init_caps', null));
        $t->attempt('static call', fn () => WP_User::absent());
    },
]);
