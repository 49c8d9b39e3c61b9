<?php

declare(strict_types=1);

namespace Fastroles\Tests\Fuzz;

use ArrayObject;
use Error;

/** Reads and writes that depend on how an array is laid out, or that could reach into a shared one. */
final class ArrayUses
{
    /** @return list<string> The result of each use on the value and on the arrays inside it. */
    public static function results(mixed $value, int $depth = 0): array
    {
        if (!is_array($value) || $depth > 2) {
            return [];
        }
        $results = [];
        foreach (self::all() as $name => $use) {
            try {
                $results[] = "$name " . serialize($use($value));
            } catch (Error $error) {
                $results[] = "$name " . $error::class;
            }
        }
        $inner = array_map(fn ($part) => self::results($part, $depth + 1), array_values($value));
        return array_merge($results, ...$inner);
    }

    /** @return array<string, callable> */
    private static function all(): array
    {
        static $uses = null;
        return $uses ??= [
            'find' => fn ($a) => array_map(fn ($key) => $a[strrev(strrev("$key"))], array_keys($a)),
            'miss' => fn ($a) => array_map(fn ($key) => isset($a["$key."]), array_keys($a)),
            'shape' => fn ($a) => [count($a), array_is_list($a), key($a), array_key_last($a), isset($a[0])],
            'append' => fn ($a) => [$a[] = 1, $a[] = 2, $a],
            'set' => fn ($a) => [$a['new'] = 1, $a[array_key_first($a)] = 2, $a[99] = 3, $a],
            'set inside' => fn ($a) => [$a[array_key_last($a) ?? 0]['capabilities']['new'] = true, $a],
            'pop' => fn ($a) => [array_pop($a), $a[] = 1, $a],
            'shift' => fn ($a) => [array_shift($a), array_unshift($a, 1), array_splice($a, 1, 1), $a],
            'pointer' => fn ($a) => [next($a), key($a), end($a), prev($a), key($a)],
            'sort' => fn ($a) => [ksort($a, SORT_STRING), $a, usort($a, fn () => 0), $a],
            'multisort' => fn ($a) => [$keys = array_keys($a), array_multisort($keys, SORT_STRING, $a), $a],
            'combine' => fn ($a) => [$a + ['new' => 1], array_merge($a, [1]), [...$a]],
            'reorder' => fn ($a) => [array_reverse($a), array_slice($a, 1), array_values($a)],
            'merge deep' => fn ($a) => [array_merge_recursive($a, $a), array_replace_recursive($a, $a)],
            'keys' => fn ($a) => [array_flip(array_keys($a)), array_diff_key($a, ['read' => 1]), array_filter($a)],
            'walk' => fn ($a) => [array_walk_recursive($a, fn (&$item) => $item = [$item]), $a],
            'print' => fn ($a) => [json_encode($a), print_r($a, true), var_export($a, true), http_build_query($a)],
            'count deep' => fn ($a) => count($a, COUNT_RECURSIVE),
            'encoding' => fn ($a) => [mb_check_encoding($a), mb_convert_variables('UTF-8', 'ISO-8859-1', $a), $a],
            'utf-8' => fn ($a) => preg_grep('/./u', array_merge(array_keys($a), array_filter($a, 'is_string'))),
            'object' => fn ($a) => [$object = (object) $a, $object->new = 1, (array) $object],
            'ArrayObject' => fn ($a) => [$box = new ArrayObject($a), $box['new'] = 1, $box->ksort(SORT_STRING)],
            'unset' => function ($a) {
                unset($a[array_key_first($a)], $a['absent']);
                return $a;
            },
            'by reference' => function ($a) {
                foreach ($a as $key => &$item) {
                    is_string($item) && $item[0] = 'X';
                    $item = [$item, $key .= '.'];
                }
                return $a;
            },
        ];
    }
}
