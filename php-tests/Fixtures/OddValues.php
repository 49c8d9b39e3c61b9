<?php

namespace Fastroles\Tests\Fixtures;

use ArrayObject;

/** What plugins pass or store where WordPress expects something else. Each call gives new objects. */
final class OddValues
{
    /** For a parameter that expects the name of a role, capability or field, or an id. */
    public static function arguments(): array
    {
        return [
            'null' => null,
            'false' => false,
            'true' => true,
            'zero' => 0,
            'two' => 2,
            'negative' => -2,
            'whole float' => 2.0,
            'fraction' => 2.5,
            'float beyond the integers' => 1e30,
            'empty string' => '',
            'string zero' => '0',
            'numeric string' => '2',
            'padded number' => ' 02',
            'exponent' => '1e0',
            'bytes' => "caf\xe9\0x",
            'leading NUL' => "\0x",
            'empty array' => [],
            'list' => ['editor'],
            'object' => (object) [],
            'stringable' => new Text('editor'),
        ];
    }

    /** For a property or a filter's result that should hold an array. */
    public static function containers(): array
    {
        return [
            'null' => null,
            'false' => false,
            'true' => true,
            'number' => 7,
            'empty string' => '',
            'string' => 'subscriber',
            'empty array' => [],
            'list' => ['subscriber', 'read'],
            'numeric keys' => [7 => true, -1 => true, 'read' => true],
            'object' => (object) ['read' => true],
            'ArrayObject' => new ArrayObject(['read' => true, 'subscriber' => true]),
        ];
    }

    public static function grants(): array
    {
        return [true, false, null, 1, 0, -1, 1.0, 0.0, 0.1, '1', '0', '', 'false', '0.0', [], [false], (object) []];
    }
}
