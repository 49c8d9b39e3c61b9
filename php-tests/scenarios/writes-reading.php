<?php

// A request reads its own pending changes, and settling them disturbs nothing that it is doing.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Probe;

$readsByEveryRoute = fn (Recorder $t) => Probe::inHook(function () use ($t) {
    global $wpdb;
    $key = wp_roles()->role_key;
    $where = "FROM $wpdb->options WHERE option_name";
    $routes = [
        'get_option' => fn () => get_option($key),
        'get_option, padded' => fn () => get_option(" $key "),
        'get_options' => fn () => function_exists('get_options') ? get_options([$key]) : null,
        'get_blog_option' => fn () => is_multisite() ? get_blog_option(1, $key) : null,
        'alloptions' => fn () => wp_load_alloptions()[$key] ?? null,
        'alloptions, forced' => fn () => wp_load_alloptions(true)[$key] ?? null,
        'an emptied cache' => fn () => [wp_cache_flush(), get_option('blogname'), get_option($key)],
        'SQL' => fn () => $wpdb->get_var($wpdb->prepare("SELECT option_value $where = %s", $key)),
        'SQL with a pattern' => fn () => $wpdb->get_col("SELECT option_value $where LIKE '%roles'"),
        'a new WP_Roles' => fn () => (new WP_Roles())->roles,
        'for_site' => fn () => [wp_roles()->for_site(), wp_roles()->roles],
        'a new user' => fn () => (new WP_User(Site::USERS['author']))->allcaps,
        'installing' => fn () => [wp_installing(true), get_option($key), wp_installing(false)],
    ];
    foreach ($routes as $route => $read) {
        get_role('author')->add_cap("by $route");
        $seen = serialize($read());
        $t->see($route, [str_contains($seen, "\"by $route\""), md5($seen)]);
    }
});

$resultFields = function (): array {
    global $wpdb;
    return [$wpdb->last_query, $wpdb->last_result, $wpdb->last_error, $wpdb->num_rows, $wpdb->rows_affected,
        $wpdb->insert_id, $wpdb->suppress_errors, $wpdb->show_errors];
};

return [
    'every route reads a pending change' => $readsByEveryRoute,

    'every route reads a pending change that is not autoloaded' => new Scenario(
        multisite: false,
        prepare: fn (Site $site) => $site->database->query(
            "UPDATE wp_options SET autoload = 'no' WHERE option_name = 'wp_user_roles'",
        ),
        run: $readsByEveryRoute,
    ),

    'a change while plugins load is in the roles that WordPress then loads' => new Scenario(
        plugin: fn () => add_role('shop', 'Shop', ['sell' => true]),
        run: fn () => [get_role('shop'), Probe::stored()['shop']],
    ),

    'get_option reads a change though all hooks were removed' => new Scenario(
        multisite: false,
        run: fn () => Probe::inHook(function () {
            get_role('author')->add_cap('review');
            array_map(remove_all_filters(...), ['alloptions', 'pre_option_wp_user_roles', 'pre_option']);
            return get_option('wp_user_roles')['author'];
        }),
    ),

    'the cache learns of a change though installing began after it' => fn () => Probe::inHook(function () {
        get_role('author')->add_cap('review');
        wp_installing(true);
        update_option('blogname', 'New');
        wp_installing(false);
        return get_option('wp_user_roles')['author'];
    }),

    'filters on reading see a pending change' => new Scenario(
        multisite: false,
        run: fn (Recorder $t) => Probe::inHook(function () use ($t) {
            add_filter('alloptions', function ($options) use (&$seen) {
                $seen = str_contains($options['wp_user_roles'], 'review');
                return $options;
            }, PHP_INT_MIN);
            get_role('author')->add_cap('review');
            wp_load_alloptions();
            return $seen;
        }),
    ),

    'the end of a hook leaves the last result in $wpdb' => function (Recorder $t) use ($resultFields) {
        global $wpdb;
        Probe::inHook(function () use ($wpdb) {
            get_role('author')->add_cap('review');
            $wpdb->get_results("SELECT ID, user_login FROM $wpdb->users ORDER BY ID LIMIT 2");
        });
        return [$resultFields(), $wpdb->get_col_info(), $wpdb->get_var(null, 1, 1), Probe::isStored('review')];
    },

    'the end of a hook leaves the last error in $wpdb' => function (Recorder $t) use ($resultFields) {
        global $wpdb;
        Probe::inHook(function () use ($wpdb) {
            get_role('author')->add_cap('review');
            $wpdb->suppress_errors();
            $wpdb->get_results("SELECT nothing FROM $wpdb->users");
        });
        return [$resultFields(), Probe::isStored('review')];
    },

    'a statement that settles a change gets its own result' => fn (Recorder $t) => Probe::inHook(
        function () use ($t, $resultFields) {
            global $wpdb;
            // An audit plugin writes a row of its own.
            add_action('updated_option', fn () => $wpdb->insert($wpdb->commentmeta, ['meta_key' => 'audit']));
            $wpdb->query("ALTER TABLE $wpdb->postmeta AUTO_INCREMENT = 500");
            get_role('author')->add_cap('first');
            $t->see('insert', [$wpdb->insert($wpdb->postmeta, ['meta_key' => '100% new']), $resultFields()]);
            $t->see('id', $wpdb->get_var('SELECT LAST_INSERT_ID()'));
            get_role('author')->add_cap('second');
            $t->see('update', [$wpdb->query("UPDATE $wpdb->users SET user_url = 'x'"), $wpdb->rows_affected]);
        },
    ),

    'binary data is inserted while a change is pending' => fn () => Probe::inHook(function () {
        global $wpdb;
        $wpdb->query('CREATE TABLE wp_files (name VARCHAR(9), content BLOB) CHARSET utf8mb4');
        get_role('author')->add_cap('review');
        $inserted = $wpdb->insert('wp_files', ['name' => 'é', 'content' => "\xff\xfe\x00\x80"]);
        return [$inserted, $wpdb->get_row('SELECT * FROM wp_files')];
    }),

    'invalid text is still refused while a change is pending' => fn () => Probe::inHook(function () {
        global $wpdb;
        $wpdb->suppress_errors();
        get_role('author')->add_cap('review');
        return $wpdb->query("UPDATE $wpdb->users SET user_url = 'a\xffb'");
    }),

    'found rows are counted across a pending change' => function (Recorder $t) {
        global $wpdb;
        $firstOfFive = fn () => $wpdb->get_col("SELECT SQL_CALC_FOUND_ROWS ID FROM $wpdb->users LIMIT 1");
        Probe::inHook(function () use ($t) {
            get_role('author')->add_cap('first');
            $t->see('users', (new WP_User_Query(['number' => 2, 'capability' => 'first']))->get_total());
        });
        Probe::inHook(fn () => [get_role('author')->add_cap('second'), $firstOfFive()]);
        $t->see('after the hook', $wpdb->get_var('SELECT FOUND_ROWS()'));
        Probe::inHook(function () use ($t, $wpdb, $firstOfFive) {
            get_role('author')->add_cap('third');
            $firstOfFive();
            get_option('wp_user_roles');
            $t->see('after reading the option', $wpdb->get_var('SELECT FOUND_ROWS()'));
        });
    },

    'settling leaves no trace on hooks' => function (Recorder $t) {
        $callbacks = fn () => array_map(fn (WP_Hook $hook) => array_map(count(...), $hook->callbacks), array_filter(
            $GLOBALS['wp_filter'],
            fn (string $name) => !str_starts_with($name, 'probe_'),
            ARRAY_FILTER_USE_KEY,
        ));
        $before = $callbacks();
        Probe::inHook(fn () => get_role('author')->add_cap('review'));
        return [$callbacks() === $before, current_filter(), doing_action()];
    },
];
