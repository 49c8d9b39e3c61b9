<?php

declare(strict_types=1);

namespace Fastroles\Tests\Fuzz;

/** Serialized role sets: as PHP writes them, as only PHP's reader accepts them, and broken. */
final class SerializedSets
{
    private const TEXTS = [
        '', 'a', 'read', 'name', 'capabilities', 'edit_posts', "\0", "a\0b", "\xff\xfe", 'rédacteur', '";}', 'i:1;',
        '00', '01', '-0', '1.0', '1e3', ' 1', '1 ', '+1', '-', '9223372036854775808', '-9223372036854775808',
        // Pairs with equal hashes.
        'Ez', 'FY', 'EzEz', 'FYFY', 'EzFY',
    ];
    private const NUMBERS = [0, 1, 2, 3, -1, -7, 8, 64, 1 << 31, 1 << 32, PHP_INT_MAX - 1, PHP_INT_MAX, PHP_INT_MIN];
    private const FLOATS = ['0', '-0', '0.1', '1.5', '1.0E+25', '5.0E-324', '1.0E+308', 'INF', '-INF', 'NAN'];
    private const ODD_KEYS = [
        's:1:"0";', 's:1:"1";', 's:2:"-1";', 's:19:"9223372036854775807";', 'i:+1;', 'i:01;', 'i:-0;', 'i:;',
        'i:9223372036854775808;', 'i:-9223372036854775809;', 's:+1:"a";', 's:01:"a";', 'S:1:"\61";',
        'N;', 'b:1;', 'd:1;',
    ];
    private const ODD_VALUES = [
        'R:1;', 'R:2;', 'R:3;', 'r:1;', 'r:2;',
        'O:8:"stdClass":0:{}', 'O:8:"stdClass":1:{s:1:"a";b:1;}', 'O:4:"Gone":0:{}', 'C:4:"Gone":0:{}', 'E:3:"A:b";',
        'b:2;', 'b:;', 'b:01;', 'd:.5;', 'd:1.;', 'd:1e999;', 'd:+1;', 'd:inf;', 'd:nan;',
        'd:infinity;', 'd:-NAN;', 'd:0x1;', 'd:;', 'a:+0:{}', 'a:00:{}', 'a:-1:{}', 'a:4294967296:{}', 'a:1:{}',
        's:4294967297:"a";', 's:18446744073709551615:"a";', ...self::ODD_KEYS,
    ];
    private const PIECES = [':', ';', '"', '{', '}', ' ', "\n", "\0", '-', '+', '0', 'a:1:{i:0;', ...self::ODD_VALUES];

    private bool $odd = false;

    public function __construct(private readonly Dice $dice)
    {
    }

    public function next(): string
    {
        $this->odd = $this->dice->oneIn(3);
        $bytes = $this->array($this->dice->below(6), $this->role(...));
        while ($this->dice->oneIn(4)) {
            $bytes = $this->dice->damage($bytes, self::PIECES);
        }
        return match ($this->dice->below(40)) {
            0 => serialize($bytes),
            1 => " $bytes\n",
            2 => $bytes . $bytes,
            3 => $this->value(0),
            default => $bytes,
        };
    }

    private function role(): string
    {
        if ($this->dice->oneIn(8)) {
            return $this->value(0);
        }
        $count = $this->dice->oneIn(20) ? $this->dice->below(300) : $this->dice->below(10);
        $grants = $this->array($count, fn () => $this->dice->oneIn(6) ? $this->value(1) : 'b:1;');
        return 'a:2:{s:4:"name";' . serialize($this->text()) . "s:12:\"capabilities\";$grants}";
    }

    private function value(int $depth): string
    {
        if ($this->odd && $this->dice->oneIn(5)) {
            return $this->dice->pick(self::ODD_VALUES);
        }
        $levels = $this->dice->oneIn(8) ? $this->dice->below(20) : 1;
        return match ($this->dice->below($depth < 3 ? 8 : 6)) {
            0 => 'N;',
            1 => serialize($this->dice->oneIn(2)),
            2 => serialize($this->dice->pick(self::NUMBERS)),
            3 => 'd:' . $this->dice->pick(self::FLOATS) . ';',
            4, 5 => serialize($this->text()),
            6 => $this->array($this->dice->below(10), fn () => $this->value($depth + 1)),
            7 => str_repeat('a:1:{i:0;', $levels) . $this->value($depth + 1) . str_repeat('}', $levels),
        };
    }

    private function array(int $count, callable $value): string
    {
        $isList = $this->dice->oneIn(6);
        $keys = [];
        for ($index = 0; $index < $count; $index++) {
            $keys[] = match (true) {
                $this->odd && $this->dice->oneIn(30) => $this->dice->pick(self::ODD_KEYS),
                $isList => serialize($index),
                $this->dice->oneIn(6) => serialize($this->dice->pick(self::NUMBERS)),
                default => serialize(array_key_first([$this->text() => true])),
            };
        }
        $keys = $this->odd && $this->dice->oneIn(4) ? $keys : array_unique($keys);
        return 'a:' . count($keys) . ':{' . implode(array_map(fn (string $key) => $key . $value(), $keys)) . '}';
    }

    private function text(): string
    {
        return match ($this->dice->below(4)) {
            0 => $this->dice->pick(self::TEXTS),
            1 => $this->dice->bytes(20),
            default => 'cap_' . $this->dice->below(1_000),
        };
    }
}
