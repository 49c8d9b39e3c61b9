<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Rows;

return Scenario::onSingleSite([
    'each value of a role grant replaces each other' => function (Recorder $t) {
        Rows::useRoles(['editor' => ['name' => 'Editor', 'capabilities' => []]]);
        $grants = [...OddValues::grants(), -0.0, NAN, INF];
        foreach ($grants as $old) {
            foreach ($grants as $new) {
                get_role('editor')->add_cap('review', $old);
                get_role('editor')->add_cap('review', $new);
                $t->see(serialize([$old, $new]), Rows::roles()[1]);
            }
            get_role('editor')->add_cap('review', $old);
            $t->see('answers', [get_role('editor')->has_cap('review'), user_can(2, 'review'), new WP_Roles()]);
        }
    },

    'values of a user grant' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(5);
        foreach (OddValues::grants() as $grant) {
            foreach (['read', 'editor', 'update_core', 'activate_plugins', 'install_plugins'] as $capability) {
                $user->add_cap($capability, $grant);
            }
            $t->see(serialize($grant), [Access::of($user), Access::of(new WP_User(5)), $user->roles, Rows::user(5)]);
        }
    },

    'an object as a grant changes between calls' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(5);
        $grant = (object) [];
        foreach ([1, 1, 2] as $grant->value) {
            get_role('editor')->add_cap('review', $grant);
            $user->add_cap('review', $grant);
            $t->see('stored', [Rows::roles(), Rows::user(5)]);
        }
    },

    'a grant that cannot be serialized' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $t->attempt('role', fn () => get_role('editor')->add_cap('review', fn () => true));
        $t->attempt('the next call', fn () => get_role('editor')->add_cap('read'));
        $t->attempt('removal', fn () => get_role('editor')->remove_cap('review'));
        $t->attempt('user', fn () => get_userdata(5)->add_cap('review', fn () => true));
        return $roles;
    },

    'later roles and own grants win, and integer keys are renumbered' => function (Recorder $t) {
        $role = fn (array $capabilities) => ['name' => 'Name', 'capabilities' => $capabilities];
        Rows::useRoles([
            'grants' => $role(['read' => true, 'review' => false, 5 => 'five']),
            'denies' => $role(['review' => 1, 'read' => false, 5 => 'again']),
            'list' => $role(['read', 'review']),
            'empty' => $role([]),
            'special' => $role(['exist' => false, 'do_not_allow' => true, 'grants' => false]),
            12 => $role(['numbered' => true]),
        ]);
        $combinations = [['grants'], ['grants', 'denies'], ['denies', 'grants'], ['list', 'grants'], ['empty'],
            ['special', 'grants'], [12], ['read', 'denies', 9], []];
        foreach ($combinations as $keys) {
            Rows::storeUserMeta(5, 'wp_capabilities', array_fill_keys($keys, true));
            $user = new WP_User(5);
            $user->allcaps[] = 'appended';
            $t->see(implode(' ', $keys), [Access::state($user), Access::of($user)]);
        }
    },
]);
