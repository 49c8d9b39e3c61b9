<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Rows;

// Calls every public method on a fresh object, with the arguments that $shape makes of ordinary ones.
$everyMethod = fn (callable $shape) => function (Recorder $t) use ($shape) {
    $ordinary = ['role' => 'editor', 'display_name' => 'Name', 'capabilities' => ['read' => true], 'cap' => 'review',
        'grant' => false, 'site_id' => 1, 'blog_id' => 1, 'name' => 'absent', 'arguments' => [], 'id' => 2,
        'field' => 'id', 'value' => 2, 'key' => 'nickname', 'max' => 1, 'item' => 'level_3', 'level' => 3,
        'data' => (object) ['ID' => 2], 'args' => 1];
    foreach (['WP_Roles' => [], 'WP_Role' => ['editor', []], 'WP_User' => [(object) ['ID' => 5]]] as $class => $new) {
        foreach ((new ReflectionClass($class))->getMethods(ReflectionMethod::IS_PUBLIC) as $method) {
            Rows::useRoles();
            $object = new $class(...$new);
            $names = array_column($method->getParameters(), 'name');
            $arguments = $shape(array_combine($names, array_map(fn ($name) => $ordinary[$name], $names)), $method);
            $t->attempt("$class::$method->name", fn () => $object->{$method->name}(...$arguments));
            $t->see('state', serialize($object));
        }
    }
};

return Scenario::onSingleSite([
    'surplus arguments' => $everyMethod(fn ($arguments) => [...array_values($arguments), ['more'], new stdClass()]),
    'too few arguments' => $everyMethod(fn ($arguments) => array_slice(array_values($arguments), 0, -1)),
    'no arguments' => $everyMethod(fn () => []),
    'named arguments in reverse' => $everyMethod(fn ($arguments) => array_reverse($arguments)),
    'only the last named argument' => $everyMethod(fn ($arguments) => array_slice($arguments, -1)),
    'an unknown named argument' => $everyMethod(fn ($arguments) => $arguments + ['unknown' => 1]),
    'an argument given twice' => $everyMethod(fn ($arguments) => [1, ...$arguments]),

    'the further arguments of has_cap' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User((object) ['ID' => 2]);
        $check = function () use ($t, $user) {
            $t->attempt('positional', fn () => $user->has_cap('read', 1, [2], null));
            $t->attempt('named', fn () => $user->has_cap('read', 1, post: 2));
            $t->attempt('named like a parameter of map_meta_cap', fn () => $user->has_cap('read', user_id: 1));
            $t->attempt('named, through the API', fn () => user_can($user, 'read', object_id: 7));
            $t->attempt('very many', fn () => $user->has_cap('read', ...range(1, 300)));
        };
        $check();
        $t->watch('map_meta_cap', 'user_has_cap');
        $check();
    },

    'methods as callables' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $user = new WP_User(2);
        $t->see('array', array_map([$user, 'has_cap'], ['read', 'review']));
        $t->see('with keys', array_filter(['editor' => 1, 'x' => 2], [$roles, 'is_role'], ARRAY_FILTER_USE_KEY));
        $t->see('static', [call_user_func('WP_User::get_data_by', 'id', 2), $user::get_data_by('id', 5)]);
        $t->see('magic', [Closure::fromCallable([$user, 'absent'])(), call_user_func([$roles, 'absent'], 1)]);
        $t->see('bound to another', (new ReflectionMethod('WP_User', 'has_cap'))->invoke(new WP_User(), 'read'));
        add_action('grant', [get_role('editor'), 'add_cap'], 10, 2);
        add_action('grant', [$user, 'get_role_caps']);
        do_action('grant', 'review', 'yes');
        $t->attempt('not static', fn () => WP_User::exists());
        return $user->allcaps;
    },

    'arguments that are references are copied' => function () {
        $roles = Rows::useRoles();
        $user = new WP_User(5);
        [$name, $grant, $capabilities] = ['review', 'first', ['read' => true]];
        call_user_func_array([$roles, 'add_role'], [&$name, &$name, &$capabilities]);
        call_user_func_array([get_role('editor'), 'add_cap'], [&$name, &$grant]);
        call_user_func_array([$user, 'add_cap'], [&$name, &$grant]);
        [$name, $grant, $capabilities['later']] = ['other', 'second', true];
        return [$roles, $user];
    },

    'a caller with strict types' => function (Recorder $t) {
        $user = new WP_User(2);
        foreach (['$user->has_cap(7)', '$user->level_reduction(0, 7)', 'WP_User::get_data_by("login", 7)'] as $call) {
            $t->attempt($call, eval("declare(strict_types=1); return fn () => $call;"));
        }
    },

    'an object loses its last owner during a call' => function (Recorder $t) {
        Rows::useRoles();
        add_filter('user_has_cap', function ($capabilities) {
            $GLOBALS['current_user'] = null;
            return $capabilities;
        });
        $GLOBALS['current_user'] = new WP_User(2);
        $t->see('user', $GLOBALS['current_user']->has_cap('read'));
        add_filter('option_wp_user_roles', function ($roles) {
            $GLOBALS['wp_roles'] = null;
            return $roles;
        });
        $GLOBALS['wp_roles']->for_site();
    },

    'objects are freed when their last owner lets go' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(2);
        $user->has_cap('read');
        $user->add_cap('review');
        get_role('editor')->add_cap('read');
        get_role('editor')->add_cap('review');
        $weak = array_map(WeakReference::create(...), [$user, $user->data, wp_roles(), get_role('editor')]);
        $user = $GLOBALS['wp_roles'] = null;
        $t->see('freed', array_map(fn ($reference) => $reference->get(), $weak));
        $user = new WP_User(2);
        $user->caps['cycle'] = $user;
        $weak = WeakReference::create($user);
        $user = null;
        gc_collect_cycles();
        return $weak->get();
    },

    'an error handler changes or throws from a warning' => function (Recorder $t) {
        $role = Rows::useRoles()->get_role('editor');
        set_error_handler(fn ($level, $message) => throw new ErrorException($message, severity: $level));
        $t->attempt('fraction as a key', fn () => $role->add_cap(1.5));
        $t->attempt('deprecated method', fn () => wp_roles()->reinit());
        $t->attempt('array as text', fn () => (new WP_User(5))->translate_level_to_cap([]));
        $roles = wp_roles();
        $roles->roles = ['a' => ['name' => 'A'], 'b' => ['name' => 'B', 'capabilities' => []]];
        $t->attempt('missing key', $roles->init_roles(...));
        $t->see('after the exception', $roles);
        set_error_handler(function () use ($roles) {
            $roles->roles = ['b' => ['name' => 'Replaced', 'capabilities' => [1]]];
        });
        $t->attempt('replaced meanwhile', $roles->init_roles(...));
        return [$roles, Rows::roles()];
    },
]);
