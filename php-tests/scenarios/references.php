<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\Rows;

return Scenario::onSingleSite([
    'references to the properties of the set stay alive' => function (Recorder $t) {
        $set = Rows::useRoles();
        $held = [&$set->roles, &$set->role_objects, &$set->role_names, &$set->role_key, &$set->use_db];
        $held[] = &$set->role_objects['editor']->capabilities;
        add_role('reviewer', 'Reviewer');
        get_role('editor')->add_cap('review');
        remove_role('subscriber');
        $t->see('after changes', $held);
        $held[0]['editor']['name'] = 'Through the reference';
        get_role('editor')->add_cap('review');
        $set->for_site();
        $t->see('after loading', $held);
        $held[4] = false;
        get_role('editor')->add_cap('unsaved');
    },

    'references to the properties of a user stay alive' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(5);
        $held = [&$user->caps, &$user->allcaps, &$user->roles, &$user->ID, &$user->data, &$user->cap_key];
        $user->add_role('editor');
        $t->see('after a change', $held);
        $held[1]['review'] = true;
        $t->see('granted', Access::of($user));
        $held[0]['review'] = false;
        $user->set_role('subscriber');
        $user->init((object) ['ID' => 2]);
        return $held;
    },

    'references inside the roles array' => function (Recorder $t) {
        $set = Rows::useRoles();
        $role = &$set->roles['editor'];
        $capabilities = &$set->roles['editor']['capabilities'];
        $grant = &$set->roles['subscriber']['capabilities']['read'];
        foreach (['first', 'first', 'second'] as $value) {
            $role['name'] = $capabilities['review'] = $grant = $value;
            $set->add_cap('editor', 'read');
            $t->see($value, Rows::roles());
        }
        $set->add_cap('subscriber', 'read', 'by the call');
        $set->remove_cap('editor', 'read');
        $set->init_roles();
        return [$role, $capabilities, $grant, $set];
    },

    'two roles share one array' => function (Recorder $t) {
        $set = Rows::useRoles();
        $set->roles['subscriber']['capabilities'] = &$set->roles['editor']['capabilities'];
        get_role('editor')->add_cap('review');
        $t->see('stored', Rows::roles());
        wp_cache_flush();
        $loaded = new WP_Roles();
        $loaded->remove_cap('subscriber', 'read');
        return $loaded;
    },

    'a role object shares its array with the set' => function (Recorder $t) {
        $set = Rows::useRoles();
        $role = get_role('editor');
        $role->capabilities = &$set->roles['editor']['capabilities'];
        $role->add_cap('review');
        $t->see('added', Rows::roles());
        $role->remove_cap('read');
        return $set;
    },

    'a user shares one array between properties' => function (Recorder $t) {
        Rows::useRoles();
        foreach ([['allcaps', 'caps'], ['roles', 'caps'], ['roles', 'allcaps']] as [$first, $second]) {
            $user = new WP_User(2);
            $user->$first = &$user->$second;
            $t->attempt("$first and $second", $user->get_role_caps(...));
            $t->see('state', Access::state($user));
        }
    },

    'a grant that is a reference reaches the user' => function (Recorder $t) {
        Rows::useRoles();
        [$byRole, $byUser] = [true, true];
        get_role('editor')->capabilities['review'] = &$byRole;
        $user = new WP_User(2);
        $user->caps['manage_options'] = &$byUser;
        $user->get_role_caps();
        $t->see('granted', Access::of($user));
        $byRole = $byUser = false;
        $t->see('revoked', [Access::of($user), Access::of(new WP_User(2)), get_role('editor')->has_cap('review')]);
    },

    'a reference with a type' => function (Recorder $t) {
        Rows::useRoles();
        $holder = new class {
            public string $id = '5';
            public ?object $caps = null;
            public int $grant = 0;
        };
        $user = new WP_User(5);
        $user->ID = &$holder->id;
        $t->attempt('coerced', fn () => $user->init((object) ['ID' => 2]));
        $user->caps = &$holder->caps;
        $t->attempt('refused', fn () => $user->for_site());
        $t->attempt('no array from null', fn () => $user->add_cap('review'));
        $role = new WP_Role('absent', ['read' => &$holder->grant]);
        $t->attempt('grant coerced', fn () => $role->add_cap('read', true));
        $t->attempt('grant refused', fn () => $role->add_cap('read', 'text'));
        return [$holder, $role, Access::state($user)];
    },

    'editing loaded arrays in place leaves the next load alone' => function (Recorder $t) {
        $edits = [
            'write' => fn (&$array) => $array['read'] = false,
            'append' => fn (&$array) => $array[] = 1,
            'sort' => fn (&$array) => ksort($array),
            'pop' => fn (&$array) => array_pop($array),
            'shift' => fn (&$array) => array_shift($array),
            'splice' => fn (&$array) => array_splice($array, 1, 1),
            'pointer' => fn (&$array) => [end($array), key($array)],
            'walk' => fn (&$array) => array_walk_recursive($array, fn (&$leaf) => $leaf .= '!'),
            'extract' => fn (&$array) => extract($array, EXTR_REFS),
            'wrap' => fn (&$array) => (new ArrayObject($array))->offsetSet('read', 0),
            'cast' => function (&$array) {
                $array = (object) $array;
                $array->read = 0;
            },
            'loop' => function (&$array) {
                foreach ($array as &$value) {
                    $value = 0;
                }
            },
        ];
        Rows::useRoles();
        foreach ($edits as $label => $edit) {
            [$set, $other] = [new WP_Roles(), new WP_Roles()];
            $user = new WP_User(2);
            $t->see($label, [$edit($set->role_objects['editor']->capabilities), $edit($set->role_names),
                $edit($set->roles['editor']['capabilities']), $edit($other->roles), $edit($user->allcaps)]);
            $fresh = new WP_Roles();
            $t->see('state', [serialize([$set, $other, $fresh]), key($fresh->roles), (new WP_User(2))->allcaps]);
        }
    },

    'loaded arrays behave as any other' => function () {
        Rows::useRoles([...Rows::SMALL_SET, 'list' => ['name' => '', 'capabilities' => ['a', 'b']]]);
        $roles = (new WP_Roles())->roles;
        $roles['list']['capabilities'][] = 'next';
        $editor = $roles['editor'];
        $editor['name'][0] = 'X';
        $key = array_key_first($roles);
        $key .= 's';
        return [$roles, $editor, $key, count($roles, COUNT_RECURSIVE), array_is_list($roles['list']['capabilities']),
            (new WP_Roles())->roles === unserialize(Rows::roles()[1]), json_encode($roles), var_export($roles, true),
            array_merge_recursive($roles, $roles), array_replace_recursive($roles, $roles), http_build_query($roles)];
    },

    'dynamic properties' => function () {
        $set = Rows::useRoles();
        foreach ([$set, get_role('editor')] as $object) {
            $object->added = 1;
            $object->list[] = 2;
            $object->{0} = 3;
        }
        get_role('editor')->add_cap('review');
        $user = new WP_User(5);
        $slot = &$user->data->slot;
        $user->slot = 'through the reference';
        return [$set, $set->absent, $user, $slot];
    },
]);
