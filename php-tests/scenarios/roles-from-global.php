<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Rows;

return [
    '$wp_user_roles turns the database off' => new Scenario(
        plugin: function (Recorder $t) {
            $GLOBALS['wp_user_roles'] = Rows::SMALL_SET;
            $t->watch('pre_option_wp_user_roles', 'pre_update_option_wp_user_roles', 'wp_roles_init');
        },
        run: function (Recorder $t) {
            add_role('reviewer', 'Reviewer')->add_cap('review');
            get_role('editor')->remove_cap('read');
            remove_role('subscriber');
            $t->see('for another site', Access::state(new WP_User(3, '', 2)));
            return [wp_roles(), new WP_Roles(), $GLOBALS['wp_user_roles'], Access::ofEveryone()];
        },
    ),
] + Scenario::onSingleSite([
    'it is set and emptied while the set lives' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $GLOBALS['wp_user_roles'] = ['fixed' => Rows::SMALL_SET['editor']];
        $detached = new WP_Roles();
        $roles->for_site();
        $roles->add_cap('fixed', 'read');
        $t->see('set', [$roles, Rows::roles()]);
        Rows::storeRoles(Rows::SMALL_SET);
        unset($GLOBALS['wp_user_roles']);
        $detached->roles = [];
        $detached->for_site();
        return [$detached, array_key_exists('wp_user_roles', $GLOBALS)];
    },

    'it holds something else' => function (Recorder $t) {
        Rows::useRoles();
        foreach (OddValues::containers() as $label => $GLOBALS['wp_user_roles']) {
            $t->attempt($label, fn () => new WP_Roles());
        }
    },
]);
