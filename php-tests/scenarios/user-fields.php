<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Rows;

return Scenario::onSingleSite([
    'fields come from the record, then from meta' => function (Recorder $t) {
        $user = new WP_User(2);
        $meta = ['first_name' => 'First', 'last_name' => 'Last', 'description' => 'About', 'list' => [1], 'none' => '',
            'wp_user-settings' => 'a=b', 'wp_user-settings-time' => 5, 'user_login' => 'shadowed', 'site_id' => 'meta'];
        array_map(fn ($key, $value) => update_user_meta(2, $key, $value), array_keys($meta), $meta);
        $t->watch('get_user_metadata');
        $keys = [...array_keys($meta), 'user_firstname', 'user_lastname', 'user_description', 'user_level', 'absent',
            'wp_usersettings', 'wp_usersettingstime', 'user_url', 'ID', 'cap_key', 'back_compat_keys', 'Id'];
        foreach ($keys as $key) {
            $t->see($key, [$user->$key, isset($user->$key), empty($user->$key), $user->$key ?? 'unset']);
            $t->see('by method', [$user->get($key), $user->has_prop($key)]);
        }
    },

    'writes go to the record' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(5);
        $user->custom = 'value';
        $user->nickname = null;
        $user->site_id = 9;
        $user->{7} = 'numeric';
        $user->display_name .= ' junior';
        $user->visits = 1;
        $user->visits++;
        $user->motto ??= 'default';
        $user->list = [1];
        $t->attempt('append', fn () => $user->list[] = 2);
        $user->__set('roles', 'not the property');
        $t->see('state', [$user, $user->nickname, $user->get_site_id(), $user->to_array(), get_object_vars($user)]);
        unset($user->custom, $user->nickname, $user->user_email, $user->absent, $user->site_id, $user->{7});
        $t->see('unset', [$user, $user->user_email, $user->custom]);
    },

    'unsetting an old field name forgets it for all users' => function () {
        update_user_meta(2, 'first_name', 'First');
        [$user, $other] = [new WP_User(5), new WP_User(2)];
        $before = $other->user_firstname;
        unset($user->user_firstname);
        return [$before, $other->user_firstname, (new WP_User(2))->user_firstname, $other->user_level];
    },

    'the lower-case id is deprecated' => function (Recorder $t) {
        Rows::useRoles();
        $user = new WP_User(5);
        $t->watchAll(function () use ($t, $user) {
            $t->see('read', [$user->id, isset($user->id), $user->get('id'), $user->has_prop('id')]);
            $user->id = '2';
            $user->data->id = 'in the record';
            unset($user->id);
        }, '/deprecated|gettext/');
        add_filter('gettext', fn ($text) => "translated: $text");
        $t->watch('deprecated_argument_run');
        return [$user->id, $user];
    },

    'the filter property sanitises fields' => function (Recorder $t) {
        $user = new WP_User(2);
        $user->display_name = '<b>"Bold" & \'co\'</b>';
        $user->user_url = 'javascript:x';
        update_user_meta(2, 'description', "<i>one</i>\ntwo");
        foreach (['raw', 'edit', 'db', 'display', 'attribute', 'js', 'other', '', '0', true] as $user->filter) {
            $t->see("filter $user->filter", $t->watchAll(
                fn () => [$user->display_name, $user->user_url, $user->user_description, $user->get('ID')],
                '/user_(display_name|url|description)/',
            ));
        }
    },

    'the record has magic and hidden members' => function (Recorder $t) {
        $record = new class {
            public $ID = 5;
            public $calls = [];
            protected $guarded = 'protected';
            private $secret = 'private';

            public function __isset($key)
            {
                $this->calls[] = "isset $key";
                return $key !== 'nickname';
            }

            public function __get($key)
            {
                $this->calls[] = "get $key";
                return $key === 'nothing' ? null : "magic $key";
            }

            public function __set($key, $value)
            {
                $this->calls[] = "set $key";
            }

            public function __unset($key)
            {
                $this->calls[] = "unset $key";
            }
        };
        $user = new WP_User($record);
        $t->see('read', [$user->secret, $user->nickname, $user->nothing, isset($user->guarded), $user->to_array()]);
        $user->secret = 'changed';
        unset($user->guarded, $user->nickname);
        $user->add_cap('review');
        return $record;
    },

    'the record has typed members' => function (Recorder $t) {
        $user = new WP_User(new class {
            public int $ID;
            public int $count = 0;
            public readonly string $fixed;
        });
        $t->attempt('coerced', fn () => [$user->count = '7', $user->count]);
        $t->attempt('wrong type', fn () => $user->count = 'many');
        $t->attempt('read-only', fn () => $user->fixed = 'text');
        $t->attempt('undeclared', fn () => $user->other = 1);
        return $user;
    },

    'a record that is itself a user shows its private members' => function () {
        Rows::useRoles();
        $user = new WP_User();
        $user->init(new WP_User(5));
        return [$user->to_array(), $user->site_id, isset($user->site_id)];
    },

    'a meta filter reads the field that is being read' => function () {
        $user = new WP_User(5);
        add_filter('get_user_metadata', fn ($value, $id, $key) => "{$user->$key} seen", 10, 3);
        return $user->nickname;
    },

    'a user who does not exist' => function (Recorder $t) {
        $user = new WP_User();
        $t->see('read', [$user->exists(), $user->user_login, isset($user->user_login), $user->to_array()]);
        $t->see('site', [$user->get_site_id(), $user->has_cap('exist'), $user->has_cap('read')]);
        $user->user_login = 'draft';
        $user->set_role('subscriber');
        $user->add_cap('review');
        return $user;
    },
]);
