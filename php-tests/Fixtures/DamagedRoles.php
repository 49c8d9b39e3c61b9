<?php

namespace Fastroles\Tests\Fixtures;

/** Values of the roles option as sites really have them. Each has an intact "subscriber" where it can. */
final class DamagedRoles
{
    /** @return array<string, array<string, string|null>> Bytes, or null for no row, by kind and name. */
    public static function byKind(): array
    {
        return [
            'parts of a role' => array_map(serialize(...), self::withOddParts()),
            'keys and names' => array_map(serialize(...), self::withOddKeys()),
            'encodings that PHP reads but never writes' => self::uncommonEncodings(),
            'values that are no role set' => self::undecodable(),
        ];
    }

    private static function withOddParts(): array
    {
        $editor = fn ($role) => ['editor' => $role] + Rows::SMALL_SET;
        $sets = [
            'no capabilities' => $editor(['name' => 'Editor']),
            'no name' => $editor(['capabilities' => ['read' => true]]),
            'an empty role' => $editor([]),
            'extra keys' => $editor(['id' => 7] + Rows::SMALL_SET['editor'] + ['meta' => ['a' => [1.5, null]]]),
            'a list of capabilities' => $editor(['name' => 'Editor', 'capabilities' => ['read', 'edit_posts']]),
        ];
        $values = ['null' => null, 'false' => false, 'a number' => 7, 'an empty string' => '', 'a string' => 'read',
            'an object' => (object) ['read' => true]];
        foreach ($values as $label => $value) {
            $sets["capabilities is $label"] = $editor(['name' => 'Editor', 'capabilities' => $value]);
            $sets["name is $label"] = $editor(['name' => $value, 'capabilities' => ['read' => true]]);
            $sets["the role is $label"] = $editor($value);
        }
        return $sets;
    }

    private static function withOddKeys(): array
    {
        $role = fn ($name, array $capabilities = []) => ['name' => $name, 'capabilities' => $capabilities];
        $deep = array_reduce(range(1, 40), fn ($inner) => [$inner], true);
        return [
            'numeric roles' => [5 => $role('Five'), -1 => $role('Minus'), '05' => $role('Text')] + Rows::SMALL_SET,
            'a list of roles' => array_values(Rows::SMALL_SET),
            'numeric capabilities' => ['editor' => $role('E', [7 => true, PHP_INT_MAX => 1, -3 => 0, 'read' => true])],
            'empty keys' => ['' => $role(''), 'editor' => $role('E', ['' => true])] + Rows::SMALL_SET,
            'quotes and NULs' => ["a\0\";}" => $role("\";s:1:\"\0"), 'editor' => $role('\\', ["\0" => true])],
            'floats' => ['editor' => $role(0.1, ['a' => 1e100, 'b' => -0.0, 'c' => INF, 'read' => NAN])],
            'deep nesting' => ['editor' => $role('E', ['read' => $deep])] + Rows::SMALL_SET,
        ];
    }

    private static function uncommonEncodings(): array
    {
        $intact = serialize(Rows::SMALL_SET);
        $shared = Rows::SMALL_SET;
        $shared['subscriber']['capabilities'] = &$shared['editor']['capabilities'];
        $read = fn (string $grant) => str_replace('s:4:"read";b:1;', $grant, $intact);
        return [
            'references' => serialize($shared),
            'a role twice' => 'a:3:{s:6:"editor";a:0:{}' . substr($intact, 5),
            'a capability twice' => str_replace('s:7:"level_7";b:1;', 's:4:"read";b:0;', $intact),
            'a numeric key as text' => $read('s:1:"7";b:1;'),
            'signs and zeros' => $read('s:04:"read";i:+01;'),
            'a long float' => $read('s:4:"read";d:0.10000000000000001;'),
            'too large an integer' => $read('s:4:"read";i:99999999999999999999;'),
            'an escaped string' => $read('S:4:"\72ead";b:1;'),
            'an unknown class' => $read('s:4:"read";O:4:"Gone":0:{}'),
            'padded' => " \n$intact\r\n",
            'padded with form feeds' => "\f$intact\f",
            'followed by more' => "{$intact}i:1;",
        ];
    }

    private static function undecodable(): array
    {
        $intact = serialize(Rows::SMALL_SET);
        return [
            'missing' => null,
            'empty' => '',
            'an empty array' => 'a:0:{}',
            'truncated' => substr($intact, 0, -20),
            'truncated at a brace' => substr($intact, 0, -1),
            'search and replace' => str_replace('Editor', 'Chief editor', $intact),
            'a wrong count' => 'a:3' . substr($intact, 3),
            'a huge count' => 'a:999999999' . substr($intact, 3),
            'slashed' => addslashes($intact),
            'a byte order mark' => "\u{feff}$intact",
            'serialized twice' => serialize($intact),
            'JSON' => json_encode(Rows::SMALL_SET),
            'an object' => serialize((object) Rows::SMALL_SET),
            'false' => 'b:0;',
            'null' => 'N;',
            'a number' => '1',
        ];
    }
}
