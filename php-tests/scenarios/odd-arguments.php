<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Rows;
use Fastroles\Tests\Fixtures\Text;

// Each call gets each odd value, on a fresh object.
$each = fn (callable $make, callable $describe, array $calls) => function (Recorder $t) use ($make, $describe, $calls) {
    Rows::useRoles();
    $t->watch('add_user_role', 'remove_user_role', 'set_user_role');
    foreach ($calls as $name => $call) {
        foreach (OddValues::arguments() as $label => $value) {
            $object = $make();
            $t->attempt("$name with $label", fn () => $call($object, $value));
            $t->see("after $name with $label", $describe($object));
        }
    }
};
// Integer and empty keys, so that a converted argument finds something.
$grants = ['read' => true, 2 => true, 0 => true, '' => true];
$set = fn () => Rows::useRoles(array_fill_keys(['editor', 2, 0, ''], ['name' => 'Name', 'capabilities' => $grants]));
$describeSet = fn (WP_Roles $roles) => [serialize($roles), Rows::roles()];
$user = function () use ($grants) {
    Rows::storeUserMeta(5, 'wp_capabilities', ['subscriber' => true] + $grants);
    return new WP_User(5);
};

return Scenario::onSingleSite([
    'WP_Role' => $each(fn () => $set()->get_role('editor'), fn ($role) => [serialize($role), Rows::roles()], [
        'add_cap' => fn ($role, $value) => $role->add_cap($value),
        'remove_cap' => fn ($role, $value) => $role->remove_cap($value),
        'has_cap' => fn ($role, $value) => $role->has_cap($value),
        'a name' => fn ($role, $value) => (new WP_Role($value, $value))->add_cap('review'),
    ]),

    'WP_Roles, reading' => $each($set, serialize(...), [
        'get_role' => fn ($roles, $value) => $roles->get_role($value),
        'is_role' => fn ($roles, $value) => $roles->is_role($value),
        'for_site' => fn ($roles, $value) => $roles->for_site($value),
    ]),

    'WP_Roles, writing' => $each($set, $describeSet, [
        'add_role' => fn ($roles, $value) => $roles->add_role($value, 'New'),
        'add_role, name and list' => fn ($roles, $value) => $roles->add_role('new', $value, $value),
        'remove_role' => fn ($roles, $value) => $roles->remove_role($value),
        'add_cap' => fn ($roles, $value) => $roles->add_cap($value, 'review'),
        'remove_cap' => fn ($roles, $value) => $roles->remove_cap($value, 'read'),
    ]),

    'WP_User, finding' => $each(fn () => null, fn () => null, [
        'id' => fn ($none, $value) => Access::state(new WP_User($value)),
        'name' => fn ($none, $value) => Access::state(new WP_User(0, $value)),
        'site' => fn ($none, $value) => Access::state(new WP_User(5, '', $value)),
        'field' => fn ($none, $value) => WP_User::get_data_by($value, '2'),
        'by id' => fn ($none, $value) => WP_User::get_data_by('id', $value),
        'by slug' => fn ($none, $value) => WP_User::get_data_by('slug', $value),
        'by text' => fn ($none, $value) => WP_User::get_data_by(new Text('login'), $value),
    ]),

    'WP_User, fields' => $each(fn () => new WP_User((object) ['ID' => 5, 2 => 'two']), fn ($user) => $user->data, [
        'get' => fn ($user, $value) => $user->get($value),
        'has_prop' => fn ($user, $value) => $user->has_prop($value),
        '__set' => fn ($user, $value) => $user->__set($value, 'set'),
        '__unset' => fn ($user, $value) => $user->__unset($value),
        'translate_level_to_cap' => fn ($user, $value) => $user->translate_level_to_cap($value),
        'level_reduction' => fn ($user, $value) => $user->level_reduction(1, $value),
    ]),

    'WP_User, changing' => $each($user, fn ($user) => [serialize(Access::state($user)), Rows::user(5)], [
        'add_role' => fn ($user, $value) => $user->add_role($value),
        'remove_role' => fn ($user, $value) => $user->remove_role($value),
        'set_role' => fn ($user, $value) => $user->set_role($value),
        'add_cap' => fn ($user, $value) => $user->add_cap($value),
        'remove_cap' => fn ($user, $value) => $user->remove_cap($value),
    ]),
]) + [
    'WP_User, checking' => $each($user, fn () => did_filter('user_has_cap'), [
        'has_cap' => fn ($user, $value) => $user->has_cap($value),
        'for a post' => fn ($user, $value) => $user->has_cap('edit_post', $value),
        'for a user' => fn ($user, $value) => $user->has_cap('edit_user', $value),
        'as super admin' => fn ($user, $value) => user_can(1, $value),
    ]),
];
