<?php

// A change goes to the site it was made on.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Probe;

$grant = fn (string $capability) => get_role('author')->add_cap($capability);
$inHook = fn (Closure $work) => new Scenario(
    multisite: true,
    run: fn (Recorder $t) => Probe::inHook(fn () => $work($t)),
);

return [
    'changes on both sides of a switch' => $inHook(function (Recorder $t) use ($grant) {
        $grant('main');
        switch_to_blog(Site::SECOND_SITE);
        $grant('second');
        $t->see('main from there', get_blog_option(1, 'wp_user_roles')['author']);
        $grant('second again');
        restore_current_blog();
        $t->see('main', get_role('author'));
        $grant('main again');
        return (new WP_Roles(Site::SECOND_SITE))->roles['author'];
    }),

    'hooks of a write run on its site' => $inHook(function () use ($grant) {
        add_action('updated_option', function (string $key) use (&$sites) {
            $sites[] = [$key, get_current_blog_id(), $GLOBALS['wpdb']->options, get_option('home'), ms_is_switched()];
        });
        $grant('main');
        switch_to_blog(Site::SECOND_SITE);
        $grant('second');
        restore_current_blog();
        return $sites;
    }),

    'a switch that is never undone' => $inHook(fn () => [switch_to_blog(Site::SECOND_SITE), $grant('second')]),

    'a switch to the same site' => $inHook(
        fn () => [$grant('first'), switch_to_blog(1), $grant('second'), restore_current_blog(), get_role('author')],
    ),

    'a switch without its hook' => $inHook(function () use ($grant) {
        $grant('main');
        remove_all_actions('switch_blog');
        switch_to_blog(Site::SECOND_SITE);
    }),

    'a switch before init, when the roles do not follow' => new Scenario(
        multisite: true,
        plugin: fn () => add_action('after_setup_theme', function () use ($grant) {
            $grant('main');
            switch_to_blog(Site::SECOND_SITE);
            $grant('second');
            restore_current_blog();
            $grant('main again');
        }),
        run: fn () => get_role('author'),
    ),

    'a switch of $wpdb alone' => $inHook(function () use ($grant) {
        $grant('main');
        $GLOBALS['wpdb']->set_blog_id(Site::SECOND_SITE);
        $GLOBALS['wpdb']->query("UPDATE {$GLOBALS['wpdb']->posts} SET post_title = 'x'");
        $GLOBALS['wpdb']->set_blog_id(1);
    }),

    'an object of another site writes to the current one' => $inHook(function () use ($grant) {
        $grant('main');
        (new WP_Roles(Site::SECOND_SITE))->add_cap('author', 'second');
        wp_roles()->for_site(Site::SECOND_SITE);
        $grant('second again');
    }),

    'an object of another site is used after a switch to it' => $inHook(function () {
        $roles = new WP_Roles(Site::SECOND_SITE);
        switch_to_blog(Site::SECOND_SITE);
        $roles->add_cap('author', 'second');
        restore_current_blog();
    }),

    'a site is created and another deleted' => $inHook(function () use ($grant) {
        $grant('main');
        add_action('wp_initialize_site', function (WP_Site $site) use ($grant) {
            switch_to_blog($site->id);
            $grant('third');
            restore_current_blog();
        }, 20);
        $id = wp_insert_site(['domain' => 'localhost', 'path' => '/third/', 'user_id' => 1]);
        $grant('main again');
        wp_delete_site(Site::SECOND_SITE);
        return $id;
    }),
];
