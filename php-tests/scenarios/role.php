<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Rows;

return Scenario::onSingleSite([
    'capabilities are granted, denied and removed' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $role = get_role('editor');
        $steps = [['add_cap', 'review'], ['add_cap', 'review'], ['add_cap', 'review', false], ['add_cap', 'Review'],
            ['add_cap', 'read', false], ['remove_cap', 'review'], ['remove_cap', 'review'], ['remove_cap', 'read']];
        foreach ($steps as $arguments) {
            $label = implode(' ', $arguments);
            $t->see($label, $role->{array_shift($arguments)}(...$arguments));
            $t->see('state', [$role->has_cap($arguments[0]), $roles, Rows::roles()]);
        }
    },

    'an object outside the set changes the role of its name' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $twin = new WP_Role('editor', ['own' => true]);
        $twin->add_cap('review');
        $twin->add_cap('own');
        $twin->remove_cap('read');
        $stranger = new WP_Role('stranger', []);
        $stranger->add_cap('review');
        $renamed = get_role('editor');
        $renamed->name = 'subscriber';
        $renamed->add_cap('edit_posts');
        $t->see('state', [$twin, $stranger, $roles]);
    },

    'an object outlives its role' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $old = get_role('editor');
        remove_role('editor');
        $old->add_cap('review');
        $t->see('removed', [$old, $roles, Rows::roles()]);
        add_role('editor', 'New editor');
        $old->add_cap('review');
        $t->see('made again', [$old, $roles]);
    },

    'the global set is made when it is missing' => function (Recorder $t) {
        Rows::useRoles();
        $t->watch('wp_roles_init');
        $role = get_role('editor');
        unset($GLOBALS['wp_roles']);
        $role->add_cap('read');
        $GLOBALS['wp_roles'] = null;
        $role->remove_cap('read');
        return [$role, get_role('editor')];
    },

    'the global set is some other value' => function (Recorder $t) {
        $role = Rows::useRoles()->get_role('editor');
        $impostor = new class {
            public $calls = [];

            public function __call($name, $arguments)
            {
                $this->calls[] = [$name, $arguments];
                return $name === 'get_role' ? (object) ['capabilities' => ['borrowed' => true]] : 1;
            }
        };
        foreach ([$impostor, new stdClass(), 'WP_Roles', false] as $value) {
            $GLOBALS['wp_roles'] = $value;
            $t->attempt('add', fn () => $role->add_cap('read'));
            $t->attempt('remove', fn () => $role->remove_cap('absent'));
            $t->attempt('user', fn () => (new WP_User(5))->allcaps);
        }
        return $impostor;
    },

    'role_has_cap decides' => function (Recorder $t) {
        $role = Rows::useRoles()->get_role('editor');
        $t->see('unhooked', [$role->has_cap('read'), $role->has_cap('review'), did_filter('role_has_cap')]);
        $t->watchAll(fn () => $role->has_cap('read'));
        $t->watch('role_has_cap');
        add_filter('role_has_cap', function () use (&$result, $t) {
            $t->see('running', current_filter());
            return $result;
        });
        foreach (OddValues::containers() as $label => $result) {
            $t->attempt($label, fn () => [$role->has_cap('read'), $role->has_cap(0), $role->has_cap(7)]);
        }
        return [$role, did_filter('role_has_cap')];
    },

    'role_has_cap changes the role' => function () {
        $role = Rows::useRoles()->get_role('editor');
        add_filter('role_has_cap', function ($capabilities, $capability) use ($role) {
            $role->capabilities = [$capability => 'later'];
            return $capabilities;
        }, 10, 2);
        return [$role->has_cap('review'), $role->has_cap('review'), $role->has_cap('read')];
    },
]);
