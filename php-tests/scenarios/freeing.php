<?php

// Whatever PHP code can reach, it can free: also the callback that is running, and its object.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\Rows;

$checks = [
    'user_has_cap' => fn () => user_can(2, 'read'),
    'map_meta_cap' => fn () => user_can(2, 'read'),
    'role_has_cap' => fn () => get_role('editor')->has_cap('read'),
];

$plugin = fn (Recorder $t) => new class ($t) {
    public $name = 'the plugin';
    public $self;

    public function __construct(private $recorder)
    {
    }

    public function filter($value)
    {
        $recorder = $this->recorder;
        $GLOBALS['plugin'] = null;
        gc_collect_cycles();
        // One of these would take the place of a freed object.
        $GLOBALS['others'] = array_map(fn () => new class {
            public $name = 'another object';
            public $second;
            public $third;
        }, range(1, 20));
        $recorder->see('this', $this->name);
        return $value;
    }

    public function __call($name, $arguments)
    {
        return $this->filter(...$arguments);
    }

    public function __destruct()
    {
        $this->recorder?->see('destroyed', current_filter());
    }
};

$cases = [];
foreach ($checks as $hook => $check) {
    foreach (['filter', 'undeclared'] as $method) {
        $name = "$method() on $hook frees its own object";
        $cases[$name] = function (Recorder $t) use ($plugin, $hook, $method, $check) {
            $GLOBALS['plugin'] = $plugin($t);
            add_filter($hook, [&$GLOBALS['plugin'], $method]);
            $t->attempt('check', $check);
            $t->attempt('check without the object', $check);
        };
    }
}

return Scenario::onSingleSite($cases + [
    'a callback leaves its object to the collector' => function (Recorder $t) use ($plugin) {
        $GLOBALS['plugin'] = $plugin($t);
        $GLOBALS['plugin']->self = $GLOBALS['plugin'];
        add_filter('user_has_cap', [&$GLOBALS['plugin'], 'filter']);
        $t->see('check', user_can(2, 'read'));
        gc_collect_cycles();
        $t->see('collected', true);
    },

    'a closure frees itself' => function (Recorder $t) {
        $name = str_repeat('kept', 2);
        $GLOBALS['closure'] = function ($all) use ($t, $name) {
            $GLOBALS['closure'] = null;
            $GLOBALS['others'] = array_map(fn ($id) => fn () => $id, range(1, 20));
            $t->see('its own variable', $name);
            return $all;
        };
        add_filter('user_has_cap', [&$GLOBALS['closure'], '__invoke']);
        return user_can(2, 'read');
    },

    'a filter frees the user and the roles that are being asked' => function (Recorder $t) {
        Rows::useRoles();
        $GLOBALS['user'] = new WP_User(2);
        add_filter('map_meta_cap', function ($required) {
            $GLOBALS['user'] = $GLOBALS['wp_roles'] = null;
            gc_collect_cycles();
            return $required;
        });
        return $GLOBALS['user']->has_cap('edit_posts');
    },

    'a typed property shares a reference with the user' => function (Recorder $t) {
        $user = new WP_User(2);
        $holder = new class {
            public array $caps = [];
            public string $key = '';
        };
        [$holder->caps, $holder->key] = [$user->caps, $user->cap_key];
        $user->caps = &$holder->caps;
        $user->cap_key = &$holder->key;
        $t->attempt('a value that is converted', fn () => $user->_init_caps(new class {
            public function __toString(): string
            {
                return 'wp_capabilities';
            }
        }));
        return [$holder->caps, $holder->key, Access::state($user)];
    },
]);
