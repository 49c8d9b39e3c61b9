<?php

// What is stored is what stock would have stored at the time of each call, in the same order as other writes.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Probe;

$grant = fn (string $capability) => get_role('author')->add_cap($capability);
$sql = fn (string $statement) => $GLOBALS['wpdb']->query($statement);
$inHook = fn (Closure $work) => new Scenario(
    multisite: false,
    run: fn (Recorder $t) => Probe::inHook(fn () => $work($t)),
);
$onlyGuest = ['guest' => ['name' => 'Guest', 'capabilities' => ['read' => true]]];

return [
    'update_option after a change wins' => $inHook(
        fn () => [$grant('review'), update_option('wp_user_roles', $onlyGuest)],
    ),

    'update_option back to what was loaded wins' => $inHook(function () use ($grant) {
        $loaded = get_option('wp_user_roles');
        $grant('review');
        return update_option('wp_user_roles', $loaded);
    }),

    'delete_option after a change wins' => $inHook(
        fn () => [$grant('review'), delete_option('wp_user_roles'), get_option('wp_user_roles')],
    ),

    'SQL after a change wins' => $inHook(
        fn () => [$grant('review'), $sql("UPDATE wp_options SET option_value = '' WHERE option_name LIKE '%roles'")],
    ),

    'a change after update_option stores the whole object' => $inHook(
        fn () => [update_option('wp_user_roles', $onlyGuest), $grant('review')],
    ),

    'a call that changes nothing after update_option stores the whole object' => $inHook(
        fn () => [update_option('wp_user_roles', $onlyGuest), $grant('read')],
    ),

    'a change after delete_option adds the row again' => $inHook(
        fn () => [delete_option('wp_user_roles'), $grant('review'), add_option('wp_user_roles', $onlyGuest)],
    ),

    'autoload is switched off after a change' => new Scenario(
        since: '6.4',
        multisite: false,
        run: fn () => Probe::inHook(
            fn () => [add_role('shop', 'Shop'), wp_set_option_autoload('wp_user_roles', false), $grant('review')],
        ),
    ),

    'add_role decides on autoload among other changes' => new Scenario(
        multisite: false,
        prepare: fn (Site $site) => $site->database->query(
            "UPDATE wp_options SET autoload = 'no' WHERE option_name = 'wp_user_roles'",
        ),
        run: fn () => Probe::inHook(fn () => [$grant('first'), add_role('shop', 'Shop'), $grant('second')]),
    ),

    'removing the default role resets it' => $inHook(
        fn () => [update_option('default_role', 'author'), remove_role('author'), array_keys(Probe::stored())],
    ),

    'earlier direct edits are stored and later ones are not' => $inHook(function () use ($grant) {
        wp_roles()->roles['editor']['name'] = 'Earlier';
        $grant('review');
        wp_roles()->roles['author']['name'] = 'Later';
        unset(wp_roles()->roles['subscriber']);
    }),

    'a call that changes nothing stores an earlier direct edit' => $inHook(function () use ($grant) {
        wp_roles()->roles['editor']['capabilities']['review'] = true;
        $grant('read');
    }),

    'later edits through a reference or an object are not stored' => $inHook(function () use ($grant) {
        $all = &wp_roles()->roles;
        $editor = &$all['editor']['capabilities'];
        $all['author']['settings'] = $settings = (object) ['colour' => 'earlier'];
        $editor['earlier'] = true;
        $grant('review');
        $editor['later'] = true;
        $settings->colour = 'later';
        $all['subscriber']['name'] = 'Later';
    }),

    'values that are only loosely equal are changes' => $inHook(function () {
        get_role('author')->add_cap('read', 1);
        $first = get_option('wp_user_roles')['author']['capabilities']['read'];
        get_role('author')->add_cap('read', '1');
        return $first;
    }),

    'use_db counts as it stood at each call' => $inHook(function (Recorder $t) use ($grant) {
        $grant('stored');
        wp_roles()->use_db = false;
        $grant('carried along');
        wp_roles()->use_db = true;
        $t->see('halfway', get_option('wp_user_roles')['author']);
        $grant('stored too');
        wp_roles()->use_db = false;
        $grant('never stored');
        wp_roles()->use_db = true;
    }),

    'role_key counts as it stood at each call' => $inHook(function () use ($grant) {
        $grant('first');
        wp_roles()->role_key = 'spare_user_roles';
        $grant('second');
        wp_roles()->role_key = 'wp_user_roles';
    }),

    'a change outlasts its object' => $inHook(function () {
        (new WP_Roles())->add_cap('author', 'review');
        $GLOBALS['wp_roles'] = null;
    }),

    'of two objects the last to write wins' => $inHook(function (Recorder $t) use ($grant) {
        $second = new WP_Roles();
        $grant('first');
        $second->add_cap('editor', 'second');
        $t->see('halfway', get_option('wp_user_roles'));
        $grant('third');
    }),

    'a hook of the write changes roles itself' => $inHook(function () use ($grant) {
        add_action('update_option_wp_user_roles', fn () => get_role('editor')->add_cap('audited'));
        $grant('review');
    }),

    'a rollback takes only the changes made in the transaction' => $inHook(function () use ($grant, $sql) {
        $grant('before');
        $sql('START TRANSACTION');
        $grant('inside');
        $sql('ROLLBACK');
        return [get_role('author'), get_option('wp_user_roles')['author'], Probe::stored()['author']];
    }),

    'a change is repeated after a rollback and a reload' => $inHook(function () use ($grant, $sql) {
        $sql('START TRANSACTION');
        $grant('review');
        $sql('ROLLBACK');
        wp_cache_flush();
        wp_roles()->for_site();
        $grant('review');
    }),

    'a change is repeated after a rollback and an emptied cache' => $inHook(function () use ($grant, $sql) {
        $sql('START TRANSACTION');
        $grant('review');
        $sql('ROLLBACK');
        wp_cache_flush();
        $grant('review');
    }),

    'a rollback on the connection itself' => $inHook(function () use ($grant) {
        $grant('before');
        $GLOBALS['wpdb']->dbh->begin_transaction();
        $grant('inside');
        mysqli_rollback($GLOBALS['wpdb']->dbh);
    }),

    'a savepoint divides the changes' => $inHook(function () use ($grant, $sql) {
        $sql('BEGIN');
        $grant('kept');
        $sql('SAVEPOINT halfway');
        $grant('dropped');
        $sql('ROLLBACK TO SAVEPOINT halfway');
        $uncommitted = Probe::isStored('kept');
        $sql('COMMIT');
        return [$uncommitted, Probe::stored()['author']];
    }),

    'a write leaves the transaction of its caller open' => function () use ($grant, $sql) {
        $sql('START TRANSACTION');
        $sql("UPDATE wp_users SET user_url = 'uncommitted'");
        Probe::inHook(fn () => $grant('review'));
        $open = $GLOBALS['wpdb']->get_var('SELECT @@in_transaction');
        $sql('ROLLBACK');
        return [$open, $GLOBALS['wpdb']->get_var("SELECT COUNT(*) FROM wp_users WHERE user_url = 'uncommitted'")];
    },

    'a transaction that is never committed is lost' => new Scenario(
        multisite: false,
        dies: true,
        run: fn () => Probe::inHook(fn () => [$grant('before'), $sql('SET autocommit = 0'), $grant('inside'), exit]),
    ),

    'a change is made while the options table is locked' => $inHook(
        fn () => [$sql('LOCK TABLES wp_options WRITE'), $grant('review'), $sql('UNLOCK TABLES')],
    ),

    'populate_roles restores the defaults' => $inHook(function () {
        require_once ABSPATH . 'wp-admin/includes/schema.php';
        remove_role('editor');
        get_role('author')->remove_cap('level_2');
        populate_roles();
        return get_option('wp_user_roles') == wp_roles()->roles;
    }),
];
