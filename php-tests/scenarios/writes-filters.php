<?php

// Writes that are filtered, vetoed or refused, and rows that were damaged to begin with.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Probe;

const BEFORE_WRITING_ROLES = 'pre_update_option_wp_user_roles';

$grant = fn (string $capability) => get_role('author')->add_cap($capability);
$veto = fn ($new, $old) => $old;
$state = fn () => [get_role('author'), get_option('wp_user_roles')['author'], Probe::stored()['author']];
$inHook = fn (Closure $work) => new Scenario(
    multisite: false,
    run: fn (Recorder $t) => [Probe::inHook(fn () => $work($t)), $state()],
);
$guest = ['guest' => ['name' => 'Guest', 'capabilities' => ['read' => true]]];
$startingFrom = fn (string $bytes) => new Scenario(
    multisite: false,
    prepare: fn (Site $site) => $site->storeRoles($bytes),
    run: fn (Recorder $t) => Probe::inHook(function () use ($t) {
        $t->attempt('no role to change', fn () => wp_roles()->add_cap('author', 'review'));
        $t->see('row', Probe::stored());
        $t->attempt('a new role', fn () => add_role('shop', 'Shop', ['sell' => true]));
    }),
);

return [
    'a vetoed change goes along with the next one' => $inHook(function (Recorder $t) use ($grant, $veto, $state) {
        add_filter(BEFORE_WRITING_ROLES, $veto, 10, 2);
        $grant('vetoed');
        $t->see('vetoed', $state());
        remove_filter(BEFORE_WRITING_ROLES, $veto);
        $grant('allowed');
    }),

    'a veto holds for the calls made under it' => $inHook(function () use ($grant, $veto) {
        add_filter(BEFORE_WRITING_ROLES, $veto, 10, 2);
        $grant('vetoed');
        remove_filter(BEFORE_WRITING_ROLES, $veto);
    }),

    'a veto does not reach back' => $inHook(function () use ($grant, $veto) {
        $grant('allowed');
        add_filter(BEFORE_WRITING_ROLES, $veto, 10, 2);
        $grant('vetoed');
    }),

    'a veto of all options holds for the calls made under it' => $inHook(function () use ($grant) {
        $grant('allowed');
        add_filter('pre_update_option', $veto = fn ($new, $key, $old) => $old, 10, 3);
        $grant('vetoed');
        remove_filter('pre_update_option', $veto);
    }),

    'a veto of one capability spares the change before it' => $inHook(function () use ($grant) {
        $guard = fn ($new, $old) => isset($new['author']['capabilities']['manage_options']) ? $old : $new;
        add_filter(BEFORE_WRITING_ROLES, $guard, 10, 2);
        $grant('review');
        $grant('manage_options');
    }),

    'a filter rewrites what is stored' => $inHook(function () use ($grant) {
        add_filter(BEFORE_WRITING_ROLES, fn ($roles) => array_diff_key($roles, ['editor' => 0]));
        $grant('first');
        get_option('wp_user_roles');
        $grant('second');
    }),

    'a real change stores what a filter added' => new Scenario(
        multisite: false,
        plugin: fn () => add_filter('option_wp_user_roles', fn ($roles) => $roles + $guest),
        run: fn () => Probe::inHook(fn () => [$grant('first'), get_option('wp_user_roles'), $grant('second')]),
    ),

    'roles come from a filter in place of the row' => new Scenario(
        multisite: false,
        plugin: fn () => add_filter('pre_option_wp_user_roles', fn () => $guest),
        run: fn () => Probe::inHook(fn () => [get_role('guest')->add_cap('review'), get_option('wp_user_roles')]),
    ),

    'roles come from the global' => new Scenario(
        multisite: false,
        plugin: fn () => $GLOBALS['wp_user_roles'] = $guest,
        run: fn () => Probe::inHook(function () {
            get_role('guest')->add_cap('unstored');
            $before = get_option('wp_user_roles');
            wp_roles()->use_db = true;
            get_role('guest')->add_cap('review');
            return $before;
        }),
    ),

    'a refused change goes along with the next one' => $inHook(function (Recorder $t) use ($grant, $state) {
        $GLOBALS['wpdb']->suppress_errors();
        Probe::connection()->query("CREATE TRIGGER refuse BEFORE UPDATE ON wp_options
            FOR EACH ROW SIGNAL SQLSTATE '45000'");
        $grant('refused');
        $t->see('refused', $state());
        Probe::connection()->query('DROP TRIGGER refuse');
        $grant('read');
    }),

    'a name that the table cannot hold' => $inHook(fn () => add_role('shop', "Sh\xffp")),

    'an exception in a hook of the write reaches the caller' => new Scenario(
        multisite: false,
        run: function (Recorder $t) use ($grant, $state) {
            add_action('update_option', $throw = fn () => throw new DomainException());
            $t->attempt('outside a hook', fn () => $grant('first'));
            $t->attempt('in a hook', fn () => Probe::inHook(fn () => $grant('second')));
            $t->see('thrown', $state());
            remove_action('update_option', $throw);
            $grant('third');
        },
    ),

    'the row was cut short' => $startingFrom('a:2:{s:6:"author";a:2:{s:4:"name";s:9:"Author";}'),
    'the row is empty' => $startingFrom(''),
    'the row holds no roles' => $startingFrom('a:0:{}'),
];
