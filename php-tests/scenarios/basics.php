<?php

// No strict types here: plugins call WordPress without them.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\HeavySet;
use Fastroles\Support\Site;

return [
    'a new role grants its capabilities' => function (Recorder $t) {
        $t->watch('set_user_role', 'user_has_cap', 'update_option_wp_user_roles', 'updated_user_meta');
        $t->see('role', add_role('reviewer', 'Reviewer', ['read' => true]));
        get_role('reviewer')->add_cap('review');
        $user = new WP_User(Site::USERS['subscriber']);
        $user->set_role('reviewer');
        return [$user, user_can($user, 'review'), user_can($user, 'edit_posts')];
    },

    'misuse warns or throws' => function (Recorder $t) {
        $t->attempt('deprecated property', fn () => get_userdata(Site::USERS['author'])->id);
        $t->attempt('missing argument', fn () => get_role('author')->add_cap());
    },

    'a plugin changes a role on init' => new Scenario(
        plugin: fn () => add_action('init', fn () => get_role('editor')->remove_cap('edit_pages')),
        run: fn () => user_can(Site::USERS['editor'], 'edit_pages'),
    ),

    'a capability is revoked and granted again' => new Scenario(
        reordersCapabilities: true,
        plugin: fn () => add_action('init', function () {
            get_role('author')->remove_cap('upload_files');
            get_role('author')->add_cap('upload_files');
        }),
        run: fn () => get_role('author'),
    ),

    'a change outlasts exit' => new Scenario(
        dies: true,
        run: function () {
            get_role('author')->add_cap('review');
            exit('done');
        },
    ),

    'the heavy set loads' => new Scenario(
        prepare: fn (Site $site) => $site->storeRoles(HeavySet::roles($site)),
        run: fn () => wp_roles(),
    ),

    'each site has its own roles' => new Scenario(
        multisite: true,
        run: function (Recorder $t) {
            switch_to_blog(Site::SECOND_SITE);
            get_role('subscriber')->add_cap('review');
            $t->see('there', user_can(Site::USERS['author'], 'review'));
            restore_current_blog();
            $t->see('here', user_can(Site::USERS['author'], 'review'));
        },
    ),
];
