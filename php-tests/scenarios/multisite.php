<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Rows;

$shrinkBothSites = function () {
    switch_to_blog(Site::SECOND_SITE);
    Rows::storeRoles(['administrator' => Rows::SMALL_SET['editor'], 'subscriber' => Rows::SMALL_SET['subscriber']]);
    restore_current_blog();
    return Rows::useRoles();
};

return Scenario::onNetwork([
    'roles and the current user follow each switch' => function (Recorder $t) use ($shrinkBothSites) {
        $shrinkBothSites();
        $user = wp_set_current_user(2);
        $t->watch('wp_roles_init');
        foreach ([2, 2, 1, '2', 99] as $site) {
            switch_to_blog($site);
            $t->see("on $site", [wp_roles(), Access::state($user), Access::of($user)]);
        }
        while (restore_current_blog()) {
            $t->see('restored', [wp_roles()->get_site_id(), wp_roles()->get_names(), Access::of($user)]);
        }
    },

    'loading for another site fires its hooks in order' => function (Recorder $t) use ($shrinkBothSites) {
        $shrinkBothSites();
        wp_set_current_user(5);
        $load = fn () => [new WP_Roles(2), new WP_User(3, '', 2), new WP_User(3, '', '1'), new WP_Roles(-2)];
        $t->see('loaded', $t->watchAll($load, '/switch_blog|role|meta|blog_option/'));
        return [ms_is_switched(), wp_roles()->get_site_id(), has_action('switch_blog', 'wp_switch_roles_and_user')];
    },

    'loading for another site puts back the switch callback' => function () use ($shrinkBothSites) {
        $shrinkBothSites();
        $callbacks = fn () => array_values($GLOBALS['wp_filter']['switch_blog']->callbacks[1] ?? []);
        add_action('switch_blog', '__return_null', 1);
        new WP_Roles(2);
        $moved = $callbacks();
        remove_action('switch_blog', 'wp_switch_roles_and_user', 1);
        $stale = new WP_User(2, '', 2);
        new WP_Roles(2);
        return [$moved, $callbacks(), $stale];
    },

    'a set for another site writes where it is' => function (Recorder $t) use ($shrinkBothSites) {
        $shrinkBothSites();
        $other = new WP_Roles(2);
        $other->add_cap('subscriber', 'read');
        $t->see('here', get_option('wp_2_user_roles'));
        $other->get_role('subscriber')->add_cap('review');
        switch_to_blog(2);
        $other->add_cap('subscriber', 'there');
        restore_current_blog();
    },

    'a role object is used across a switch' => function () use ($shrinkBothSites) {
        $role = $shrinkBothSites()->get_role('subscriber');
        $role->add_cap('review');
        switch_to_blog(2);
        $role->add_cap('review');
        restore_current_blog();
        $role->remove_cap('read');
        return [$role, get_role('subscriber')];
    },

    'a user is changed for another site' => function (Recorder $t) use ($shrinkBothSites) {
        $shrinkBothSites();
        $user = new WP_User(3, '', 2);
        $user->set_role('administrator');
        $t->see('from here', [Access::state($user), Rows::user(3)]);
        switch_to_blog(2);
        $user->add_cap('review');
        $t->see('from there', [$user->user_level, $user->wp_2_user_level, Rows::user(3)]);
        $user->for_site(1);
        $user->remove_all_caps();
        return Access::state($user);
    },

    'membership' => function (Recorder $t) {
        $t->watch('add_user_role', 'remove_user_role', 'set_user_role');
        $t->see('added', [add_user_to_blog(2, 5, 'editor'), is_user_member_of_blog(5, 2), Rows::user(5)]);
        wp_set_current_user(5);
        $can = function_exists('current_user_can_for_site') ? 'current_user_can_for_site' : 'current_user_can_for_blog';
        $t->see('can', array_map(fn ($site) => $can($site, 'edit_posts'), [1, 2, 99]));
        $t->see('listed', array_map([Access::class, 'state'], get_users(['blog_id' => 2, 'role' => 'subscriber'])));
        return [remove_user_from_blog(5, 2), array_keys(get_blogs_of_user(5)), $can(2, 'edit_posts')];
    },

    'a site is made and deleted' => function (Recorder $t) {
        $site = wpmu_create_blog('localhost', '/third/', 'Third site', Site::USERS['author']);
        $t->see('made', [$site, new WP_Roles($site), Access::of(new WP_User(3, '', $site)), wp_roles()->get_site_id()]);
        wp_delete_site(Site::SECOND_SITE);
    },

    'odd site ids' => function (Recorder $t) use ($shrinkBothSites) {
        $shrinkBothSites();
        foreach (OddValues::arguments() as $label => $site) {
            $t->attempt("roles for $label", fn () => serialize(new WP_Roles($site)));
            $t->attempt("user for $label", fn () => serialize(Access::state(new WP_User(2, '', $site))));
        }
        $t->watch('switch_blog');
        foreach (['1', 1.0, true, null] as $site) {
            (new ReflectionProperty('WP_User', 'site_id'))->setValue($user = new WP_User(5), $site);
            $t->see('compared', $user->get_role_caps());
        }
    },

    'a switch before init leaves the current user' => new Scenario(
        plugin: fn (Recorder $t) => add_action('setup_theme', function () use ($t) {
            switch_to_blog(2);
            $t->see('early', [wp_roles()->get_site_id(), Access::of(new WP_User(2))]);
            restore_current_blog();
        }),
        run: fn () => Access::ofEveryone(),
    ),
]);
