<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Rows;

// Each call runs on a fresh object, with the property unset or holding each odd value.
$cases = function (string $class, callable $make, callable $describe, array $callsByProperty) {
    foreach ($callsByProperty as $property => $calls) {
        yield "$class::$property" => function (Recorder $t) use ($make, $describe, $property, $calls) {
            Rows::useRoles();
            $t->watch('add_user_role', 'remove_user_role', 'set_user_role');
            foreach ($calls as $arguments) {
                $method = array_shift($arguments);
                foreach (OddValues::containers() + ['unset' => null] as $label => $value) {
                    $object = $make();
                    $object->$property = $value;
                    if ($label === 'unset') {
                        unset($object->$property);
                    }
                    $t->attempt("$method with $label", fn () => $object->$method(...$arguments));
                    $t->see("after $method with $label", $describe($object));
                }
            }
        };
    }
};
$describe = fn (object $object) => [serialize($object), Rows::roles()];
$user = function () {
    Rows::storeUserMeta(5, 'wp_capabilities', ['subscriber' => true]);
    return new WP_User((object) ['ID' => 5, 'name' => 'Name']);
};
$roleCalls = [['add_cap', 'read'], ['remove_cap', 'read'], ['has_cap', 'read']];
[$addRole, $removeRole] = [['add_role', 'new', 'New'], ['remove_role', 'subscriber']];
$userChanges = [['add_role', 'editor'], ['remove_role', 'subscriber'], ['set_role', 'editor']];

return Scenario::onSingleSite([
    ...$cases('WP_Role', fn () => Rows::useRoles()->get_role('editor'), $describe, [
        'name' => $roleCalls,
        'capabilities' => $roleCalls,
    ]),
    ...$cases('WP_Roles', Rows::useRoles(...), $describe, [
        'roles' => [$addRole, $removeRole, ['add_cap', 'subscriber', 'read'], ['add_cap', 0, 'read'],
            ['remove_cap', 'read', 'read'], ['init_roles'], ['for_site']],
        'role_objects' => [$addRole, $removeRole, ['get_role', 'read'], ['get_role', 0], ['init_roles']],
        'role_names' => [$addRole, $removeRole, ['is_role', 'read'], ['is_role', 0], ['get_names']],
        'role_key' => [['add_cap', 'editor', 'review'], ['for_site']],
        'use_db' => [['add_cap', 'editor', 'review'], ['for_site']],
    ]),
    ...$cases('WP_User', $user, fn ($user) => [serialize($user), Rows::user(5)], [
        'data' => [['get', 'name'], ['has_prop', 'name'], ['__set', 'name', 1], ['__unset', 'read'], ['to_array'],
            ['update_user_level_from_caps']],
        'ID' => [['exists'], ['get', 'nickname'], ['has_cap', 'read'], ['add_role', 'editor'], ['for_site']],
        'caps' => [...$userChanges, ['get_role_caps'], ['add_cap', 'read'], ['remove_cap', 'read']],
        'cap_key' => [['add_cap', 'read'], ['remove_all_caps'], ['for_site']],
        'roles' => [...$userChanges, ['get_role_caps']],
        'allcaps' => [['has_cap', 'read'], ['has_cap', 'exist'], ['update_user_level_from_caps'], ['get_role_caps']],
        'filter' => [['get', 'name']],
    ]),

    'a role object is something else' => function (Recorder $t) {
        $lookalike = fn ($capabilities) => (object) ['capabilities' => $capabilities];
        foreach (OddValues::containers() as $label => $value) {
            Rows::useRoles()->role_objects['subscriber'] = $value;
            $t->attempt("the object is $label", fn () => Access::state(new WP_User(5)));
            wp_roles()->role_objects['subscriber'] = $lookalike($value);
            $t->attempt("its capabilities are $label", fn () => Access::state(new WP_User(5)));
        }
    },

    'roles are kept when caps is no array' => function (Recorder $t) {
        Rows::useRoles();
        foreach (OddValues::containers() as $label => $roles) {
            $user = new WP_User(5);
            [$user->caps, $user->roles] = ['text', $roles];
            $t->attempt($label, $user->get_role_caps(...));
        }
    },
]);
