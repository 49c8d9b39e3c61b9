<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\Rows;

$objects = fn () => [Rows::useRoles(), get_role('editor'), new WP_User(2), new WP_User()];

return [
    // Both sides write the same bytes and read them to the same effect, so each reads the other's.
    'serialize and unserialize' => function (Recorder $t) use ($objects) {
        $bytes = $t->see('bytes', serialize($objects()));
        [$set, $role, $user] = $t->see('objects', unserialize($bytes));
        $role->add_cap('review');
        $set->add_cap('editor', 'manage_options');
        $user->add_role('subscriber');
        return [$set, wp_roles(), Access::of($user), $user->get_site_id(), $user->user_level];
    },
] + Scenario::onSingleSite([
    'clones' => function (Recorder $t) use ($objects) {
        $originals = $objects();
        [$set, $role, $user] = $clones = array_map(fn ($object) => clone $object, $originals);
        $t->see('equal', [$clones == $originals, $clones === $originals, $originals[2] <=> $originals[3]]);
        $set->add_role('reviewer', 'Reviewer');
        $t->see('by the clone', Rows::roles());
        get_role('editor')->add_cap('read');
        $t->see('by the original', Rows::roles());
        $role->add_cap('review');
        $user->add_cap('review');
        $user->display_name = 'Shared';
        return [$originals, $clones];
    },

    'text forms' => function (Recorder $t) use ($objects) {
        foreach ($objects() as $object) {
            ob_start();
            var_dump($object);
            $t->see('var_dump', preg_replace('/#\d+/', '', ob_get_clean()));
            $t->see('others', [json_encode($object), wp_json_encode($object), print_r($object, true),
                var_export($object, true), http_build_query($object)]);
            $t->attempt('string', fn () => "$object");
            $t->attempt('count', fn () => count($object));
            $t->attempt('offset', fn () => $object['read']);
        }
    },

    'array forms' => function (Recorder $t) use ($objects) {
        foreach ($objects() as $object) {
            $visited = [];
            foreach ($object as $name => &$value) {
                $visited[$name] = gettype($value);
            }
            unset($value);
            $t->see('keys', [array_keys((array) $object), array_keys(get_object_vars($object)), $visited]);
            $t->see('mapped', map_deep($object, fn ($leaf) => is_string($leaf) ? strtoupper($leaf) : $leaf));
        }
        return [wp_list_pluck([new WP_User(2)], 'user_login'), array_column([new WP_User(2)], 'user_email', 'ID')];
    },

    'serializations from other releases, or edited ones' => function (Recorder $t) {
        Rows::useRoles();
        $payloads = [
            'no properties' => 'O:7:"WP_User":0:{}',
            'lower case' => 'O:7:"wp_user":1:{s:2:"ID";s:1:"2";}',
            'public site_id' => 'O:7:"WP_User":2:{s:2:"ID";i:2;s:7:"site_id";i:1;}',
            'protected site_id' => "O:7:\"WP_User\":1:{s:10:\"\0*\0site_id\";i:1;}",
            'old fields' => 'O:7:"WP_User":3:{s:2:"id";i:2;s:10:"user_level";i:3;s:8:"nickname";s:1:"n";}',
            'shared arrays' => 'O:7:"WP_User":2:{s:4:"caps";a:1:{s:4:"read";b:1;}s:7:"allcaps";R:2;}',
            'truncated' => 'O:7:"WP_User":2:{s:2:"ID";i:2;',
        ];
        foreach ($payloads as $label => $bytes) {
            $user = $t->see($label, unserialize($bytes));
            $t->attempt('used', fn () => [$user->has_cap('read'), $user->nickname, $user->get_role_caps(), $user]);
        }
        $t->attempt('custom format', fn () => unserialize('C:7:"WP_Role":0:{}'));
        return unserialize(serialize(get_role('editor')), ['allowed_classes' => false]);
    },

    'objects pass through options and the cache' => function () use ($objects) {
        update_option('objects', $objects());
        wp_cache_flush();
        wp_cache_set('user', new WP_User(5));
        return [get_option('objects'), wp_cache_get('user')];
    },
]);
