<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Rows;

return [
    'loading fires its hooks in order' => function (Recorder $t) {
        Rows::useRoles();
        wp_load_alloptions();
        foreach (['uncached', 'cached'] as $label) {
            $t->see($label, $t->watchAll(fn () => [new WP_User(5), new WP_User('editor'), new WP_User(99)]));
        }
    },

    'loading counts its filters with no callback on them' => function () {
        new WP_User(5);
        $before = $GLOBALS['wp_filters'];
        new WP_User(5);
        new WP_User('subscriber');
        new WP_User(0);
        return array_diff_assoc($GLOBALS['wp_filters'], $before);
    },
] + Scenario::onSingleSite([
    'the constructor takes an id, a login, a record or a user' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(5);
        $record = (object) ['ID' => '2', 'user_login' => 'made up'];
        $calls = [[], [5], ['5'], [5.9], ['subscriber'], [' SUBSCRIBER '], [0, 'editor'], ['subscriber', 'editor'],
            [5, 'editor'], [99], ['nobody'], [$user], [$user, 'editor', 3], [$record], [new stdClass()],
            [new WP_User()], [(object) ['ID' => null]], [(object) ['ID' => '5 apples']], [(object) ['ID' => [1]]],
            [new ArrayObject(['ID' => 5])], [new WP_Error()], [fn () => 5], [PHP_INT_MAX], ['99999999999999999999']];
        foreach ($calls as $index => $arguments) {
            $t->attempt("call $index", fn () => [new WP_User(...$arguments), $arguments]);
        }
    },

    'a user made from another shares its record' => function () {
        $first = new WP_User(5);
        $second = new WP_User($first);
        $second->display_name = 'Changed';
        return [$first->display_name, $first->data === $second->data, (new WP_User(5))->display_name];
    },

    'an object is initialised again' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(2);
        $t->see('init', [$user->init(get_userdata(5)->data), $user]);
        $t->see('with a user as its record', [$user->init(new WP_User(2)), $user->user_login, $user]);
        $t->see('constructed as nobody', [$user->__construct(99), $user]);
        foreach (OddValues::containers() as $label => $data) {
            $user = new WP_User(5);
            $t->attempt("init with $label", fn () => $user->init($data));
            $t->see('state', $user);
        }
    },

    'records are found by each field' => function (Recorder $t) {
        $t->watch('query', 'sanitize_user');
        $lookups = [['id', 2], ['ID', '3'], ['Id', 2], ['id', '2x'], ['slug', 'author'], ['slug', " author\n"],
            ['email', 'EDITOR@example.org'], ['email', "o'neil"], ['login', '<b>subscriber</b>'], ['login', '<b>'],
            ['login', '0'], ['user_login', 'editor'], ['id', 99], ['login', 'nobody']];
        foreach ($lookups as [$field, $value]) {
            wp_cache_flush();
            $t->see("$field $value", [WP_User::get_data_by($field, $value), WP_User::get_data_by($field, $value)]);
        }
    },

    'the object cache is believed' => function (Recorder $t) {
        Rows::useRoles();
        wp_cache_set('alias', 5, 'userlogins');
        $t->see('a login that points to an uncached user', WP_User::get_data_by('login', 'alias'));
        get_userdata(5);
        $t->see('and to a cached one', WP_User::get_data_by('login', 'alias'));
        foreach ([(object) ['ID' => 2], new stdClass(), ['ID' => 2], 'text', 0, null] as $index => $record) {
            wp_cache_set(5, $record, 'users');
            $t->attempt("record $index", fn () => new WP_User(5));
        }
        foreach ([['wp_capabilities' => [serialize(['editor' => 1])]], ['wp_capabilities' => []], [], 'x'] as $meta) {
            wp_cache_set(5, $meta, 'user_meta');
            $t->attempt('meta', fn () => Access::state(new WP_User(5)));
        }
    },

    'capabilities come through the meta filters' => function (Recorder $t) {
        Rows::useRoles();
        foreach (['get_user_metadata' => 5, 'default_user_metadata' => 99] as $hook => $id) {
            foreach (OddValues::containers() + ['wrapped' => [['editor' => true]]] as $label => $value) {
                add_filter($hook, $filter = fn () => $value);
                $t->attempt("$hook $label", fn () => Access::state(new WP_User((object) ['ID' => $id])));
                remove_filter($hook, $filter);
            }
        }
    },

    'the database object is replaced' => function (Recorder $t) {
        Rows::useRoles();
        $GLOBALS['wpdb'] = new class (DB_USER, DB_PASSWORD, DB_NAME, DB_HOST) extends wpdb {
            public $asked = [];

            // phpcs:ignore PSR1.Methods.CamelCapsMethodName
            public function get_blog_prefix($site = null)
            {
                $this->asked[] = func_get_args();
                return 'own_';
            }
        };
        $GLOBALS['wpdb']->set_prefix('wp_', false);
        foreach (['users', 'usermeta', 'options'] as $table) {
            $GLOBALS['wpdb']->$table = "wp_$table";
        }
        $GLOBALS['wpdb']->asked = [];
        $user = new WP_User(5);
        $user->add_role('editor');
        $t->see('state', [$user, new WP_Roles(), $GLOBALS['wpdb']->asked]);
    },

    'the table prefix and the site id change' => function (Recorder $t) {
        Rows::useRoles();
        $GLOBALS['wpdb']->base_prefix = 'changed_';
        foreach ([3, '4', -5, null, 'text', 1.5] as $GLOBALS['blog_id']) {
            $t->see('state', [Access::state(new WP_User(5)), new WP_Roles()]);
        }
    },
]);
