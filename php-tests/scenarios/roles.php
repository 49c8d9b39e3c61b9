<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Rows;

return Scenario::onSingleSite([
    'loading fires its hooks in order' => function (Recorder $t) {
        Rows::useRoles();
        $t->watchAll(fn () => [new WP_Roles(), new WP_Roles(1), new WP_Roles(7)], '/^(?!alloptions|pre_cache)/');
        return [did_action('wp_roles_init'), did_filter('option_wp_user_roles'), did_filter('alloptions')];
    },

    'loading counts its filters with no callback on them' => function () {
        Rows::useRoles();
        $before = $GLOBALS['wp_filters'];
        new WP_Roles();
        wp_roles()->for_site();
        $counts = array_map(fn ($hook) => did_filter($hook) - ($before[$hook] ?? 0), array_keys($before));
        return [array_filter(array_combine(array_keys($before), $counts)), did_action('wp_roles_init')];
    },

    'getters' => function () {
        $roles = Rows::useRoles();
        return [$roles->get_names(), $roles->get_site_id(), $roles->is_role('editor'), $roles->is_role('Editor'),
            $roles->get_role('editor'), $roles->get_role('editor'), $roles->get_role('absent')];
    },

    'roles are added' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $t->see('plain', $roles->add_role('plain', 'Plain'));
        $t->see('taken', $roles->add_role('editor', 'Other', ['review' => true]));
        $t->see('list', $roles->add_role('list', 'List', ['read', 'review', 'read']));
        $t->see('mixed', $roles->add_role('mixed', 'Mixed', ['read', 'review' => false]));
        $t->see('gaps', $roles->add_role('gaps', 'Gaps', [3 => 'read', 1 => '5']));
        $t->see('odd list', $roles->add_role('odd', 'Odd', [true, null, 1.5, ['nested']]));
        $t->see('no name', [$roles->add_role('nameless', null), $roles->is_role('nameless')]);
        $t->see('state', $roles);
    },

    'adding a role sets autoload' => function (Recorder $t) {
        foreach (['no', 'off', 'auto', 'yes'] as $autoload) {
            Rows::storeRoles(Rows::SMALL_SET, $autoload);
            $roles = new WP_Roles();
            $roles->add_cap('editor', 'review');
            $t->see("$autoload, after add_cap", Rows::roles());
            $roles->add_role('reviewer', 'Reviewer');
            $t->see("$autoload, after add_role", Rows::roles());
        }
    },

    'removing the default role resets it' => function (Recorder $t) {
        $t->watch('pre_option_default_role', 'update_option_default_role');
        $pairs = [['editor', 'editor'], ['editor', 'subscriber'], ['10', 10], ['10', '1e1'], ['x', 'absent']];
        foreach ($pairs as $pair) {
            $roles = Rows::useRoles(Rows::SMALL_SET + array_fill_keys([10, '1e1'], Rows::SMALL_SET['subscriber']));
            update_option('default_role', $pair[0]);
            $t->see(implode(' ', $pair), [$roles->remove_role($pair[1]), get_option('default_role'), Rows::roles()]);
        }
    },

    'the last role is removed' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $t->watch('wp_roles_init');
        array_map($roles->remove_role(...), ['editor', 'subscriber']);
        $t->see('empty', [$roles, new WP_Roles(), Rows::roles()]);
        return $roles->add_role('first', 'First');
    },

    'the set changes the stored array and leaves role objects' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $t->see('results', [$roles->add_cap('editor', 'review'), $roles->remove_cap('editor', 'read'),
            $roles->add_cap('absent', 'review'), $roles->remove_cap('absent', 'read')]);
        $t->see('before', [$old = $roles->get_role('editor'), $roles->roles]);
        $old->add_cap('read');
        $old->add_cap('review');
        $roles->init_roles();
        $t->see('after', [$old, $roles]);
    },

    'a direct edit is stored by the next call, though that changes nothing' => function (Recorder $t) {
        $edits = [
            'grant' => fn ($roles) => $roles->roles['subscriber']['capabilities']['review'] = true,
            'name' => fn ($roles) => $roles->roles['editor']['name'] = 'Chief',
            'extra key' => fn ($roles) => $roles->roles['editor']['colour'] = 'red',
            'type of a grant' => fn ($roles) => $roles->roles['subscriber']['capabilities']['read'] = 1,
            'order of roles' => fn ($roles) => krsort($roles->roles),
            'order of keys' => fn ($roles) => ksort($roles->roles['editor']),
            'removal' => fn ($roles) => array_pop($roles->roles),
            'object only' => fn ($roles) => $roles->role_objects['editor']->capabilities['review'] = true,
        ];
        foreach ($edits as $label => $edit) {
            $roles = Rows::useRoles();
            get_role('editor')->add_cap('read');
            $edit($roles);
            $t->see("$label, edited", Rows::roles());
            get_role('editor')->add_cap('read');
            $t->see("$label, stored", Rows::roles());
        }
    },

    'use_db and role_key are obeyed' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $roles->use_db = false;
        get_role('editor')->add_cap('review');
        add_role('reviewer', 'Reviewer');
        remove_role('subscriber');
        $roles->for_site();
        $t->see('off', [$roles, Rows::roles()]);
        $roles->use_db = 'yes';
        get_role('editor')->add_cap('review');
        $t->see('on', Rows::roles());
        foreach (['other_user_roles', 'backup'] as $roles->role_key) {
            get_role('editor')->add_cap('review');
            $t->see($roles->role_key, get_option($roles->role_key));
        }
    },

    'the option is filtered' => function (Recorder $t) {
        foreach (['pre_option_wp_user_roles', 'option_wp_user_roles'] as $hook) {
            foreach (OddValues::containers() + ['set' => ['a' => Rows::SMALL_SET['editor']]] as $label => $value) {
                $roles = Rows::useRoles();
                add_filter($hook, $filter = fn () => $value);
                $t->attempt("$hook $label", fn () => $roles->for_site());
                $t->see('state', $roles);
                remove_filter($hook, $filter);
            }
        }
    },

    'a filter edits the loaded array in place' => function () {
        Rows::useRoles();
        add_filter('option_wp_user_roles', $filter = function ($roles) {
            foreach ($roles as &$role) {
                $role['capabilities']['filtered'] = true;
            }
            return $roles;
        });
        $filtered = new WP_Roles();
        remove_filter('option_wp_user_roles', $filter);
        return [$filtered, new WP_Roles(), get_option('wp_user_roles')];
    },

    'wp_roles_init adds a role that lives in memory' => new Scenario(
        plugin: fn () => add_action('wp_roles_init', function ($roles) {
            $roles->roles['member'] = ['name' => 'Member', 'capabilities' => ['post_topics' => true]];
            $roles->role_objects['member'] = new WP_Role('member', ['post_topics' => true]);
            $roles->role_names['member'] = 'Member';
        }),
        run: function () {
            get_userdata(5)->add_role('member');
            return [user_can(5, 'post_topics'), wp_roles()->get_names(), array_keys(get_option('wp_user_roles'))];
        },
    ),

    'wp_roles_init loads the roles again' => function (Recorder $t) {
        Rows::useRoles();
        add_action('wp_roles_init', function ($roles) use ($t) {
            static $depth = 0;
            $t->see('depth ' . ++$depth, [$roles === ($GLOBALS['wp_roles'] ?? null), $roles->get_names()]);
            match ($depth) {
                1 => wp_roles(),
                2 => $roles->for_site(),
                3 => $roles->add_role('inner', 'Inner'),
            };
        });
        unset($GLOBALS['wp_roles']);
        return [wp_roles(), Rows::roles()];
    },

    'deprecated methods' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $t->watch('deprecated_function_run', 'deprecated_function_trigger_error', 'wp_roles_init');
        $t->see('reinit', $roles->reinit());
        $t->see('_init', [$roles->_init(), $roles->_init(2), $roles->__call('_init', [])]);
        $t->see('others', [$roles->_INIT(), $roles->get_roles_data(), $roles->absent(1), $roles->__call(0, null)]);
        $t->attempt('arguments that are no array', fn () => $roles->__call('_init', 'text'));
        $t->attempt('arguments from an iterator', fn () => $roles->__call('_init', new ArrayIterator([1])));
        $t->attempt('named arguments', fn () => $roles->_init(site: 1));
    },
]);
