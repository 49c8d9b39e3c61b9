<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\Rows;

$intact = serialize(['editor' => true]);
$rows = [
    'missing' => [],
    'NULL' => [null],
    'empty' => [''],
    'a bare role' => ['editor'],
    'a number' => ['i:7;'],
    'JSON' => ['{"editor":true}'],
    'truncated' => [substr($intact, 0, -4) . '}'],
    'padded' => [" $intact\n"],
    'serialized twice' => [serialize($intact)],
    'an object' => [serialize((object) ['editor' => true])],
    'a list of roles' => [['editor', 'subscriber']],
    'a deleted role' => [['deleted' => true, 'subscriber' => true]],
    'only a deleted role' => [['deleted' => true]],
    'a role that is denied' => [['editor' => false]],
    'a grant as text' => [['editor' => '1']],
    'nested' => [[['editor' => true]]],
    'references' => ['a:2:{s:6:"editor";b:1;s:4:"read";R:2;}'],
    'a key twice' => ['a:2:{s:6:"editor";b:0;s:6:"editor";b:1;}'],
    'two rows' => [['subscriber' => true], ['editor' => true]],
];
$calls = [['exists'], ['add_cap', 'editor'], ['add_cap', 'read', false], ['remove_cap', 'deleted'],
    ['add_role', 'editor'], ['remove_role', 'deleted'], ['set_role', 'subscriber'], ['set_role', ''],
    ['remove_all_caps']];

return [
    'capabilities' => function (Recorder $t) use ($rows, $calls) {
        Rows::useRoles();
        $t->watch('added_user_meta', 'updated_user_meta', 'add_user_role', 'remove_user_role', 'set_user_role');
        foreach ($rows as $name => $values) {
            foreach ($calls as $arguments) {
                $label = "$name, " . implode(' ', $arguments);
                Rows::storeUserMeta(2, 'wp_capabilities', ...$values);
                $user = new WP_User(2);
                $t->attempt($label, fn () => $user->{array_shift($arguments)}(...$arguments));
                $t->see("after $label", [serialize(Access::state($user)), $user->has_cap('read'), Rows::user(2)]);
            }
        }
    },
];
