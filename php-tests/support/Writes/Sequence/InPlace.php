<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Sequence;

use ArrayIterator;
use ArrayObject;
use Closure;
use Fiber;
use Generator as Coroutine;
use OverflowException;
use RecursiveArrayIterator;
use RecursiveIteratorIterator;

/** The ways in which PHP iterates or edits an array in place, each with other code running in the middle. */
final class InPlace
{
    /** Each is the name of a method. */
    public const WAYS = [
        'loop', 'loopThatCallsFirst', 'loopThatOnlyReads', 'loopThatRemoves', 'loopThatAppends', 'loopThatShifts',
        'loopThatRemovesTheFirst', 'loopOverAnObject', 'nestedLoops', 'generator', 'fiber',
        'walk', 'walkThatRemovesTheFirst', 'walkRecursively',
        'lastReference', 'allReferences', 'referencesAsArguments', 'spread', 'destructure', 'extract',
        'arrayObject', 'arrayIterator', 'recursiveIterator', 'pointer', 'sort', 'convertEncoding',
    ];
    /** A loop starts again when its array is replaced, on stock too, so it may never end. */
    private const MOST_PAUSES = 24;

    /** @var list<int|string> */
    private array $visited = [];

    /**
     * @param Closure(mixed, int|string): mixed $edit Gives the new value for one that is no array, and its key.
     * @param Closure(int|string): mixed $meanwhile Gets the key that was reached.
     */
    public function __construct(private readonly Closure $edit, private readonly Closure $meanwhile)
    {
    }

    /**
     * @param array<mixed> $array
     * @param list<int|string> $path Leads to the array to work on. Each level above it is in a loop meanwhile.
     * @return string The keys that were reached, which show a loop that skips or starts again.
     */
    public function apply(string $way, array &$array, array $path = []): string
    {
        try {
            $this->descend($way, $array, $path);
        } catch (OverflowException) {
            $this->visited[] = '...';
        }
        return implode(' ', $this->visited);
    }

    /** @param list<int|string> $path */
    private function descend(string $way, array &$array, array $path): void
    {
        if ($path === []) {
            $this->$way($array);
            return;
        }
        foreach ($array as $key => &$inner) {
            if ($key === $path[0]) {
                $this->descend($way, $inner, array_slice($path, 1));
                $this->pause($key);
            }
        }
    }

    private function loop(array &$array): void
    {
        foreach ($array as $key => &$value) {
            $this->visit($value, $key);
        }
    }

    private function loopThatCallsFirst(array &$array): void
    {
        foreach ($array as $key => &$value) {
            $this->pause($key);
            $value = $this->edited($value, $key);
        }
    }

    private function loopThatOnlyReads(array &$array): void
    {
        foreach ($array as $key => &$value) {
            $this->pause($key);
        }
    }

    private function loopThatRemoves(array &$array): void
    {
        foreach ($array as $key => &$value) {
            $this->pause($key);
            unset($array[$key]);
        }
    }

    private function loopThatAppends(array &$array): void
    {
        foreach ($array as $key => &$value) {
            $this->pause($key);
            $array[is_int($key) ? 99 : 'appended'] ??= $this->edited($value, $key);
        }
    }

    private function loopThatShifts(array &$array): void
    {
        foreach ($array as $key => &$value) {
            $this->pause($key);
            array_shift($array);
        }
    }

    /** At its first pause no element is a reference, so nothing shows that the array is about to change. */
    private function loopThatRemovesTheFirst(array &$array): void
    {
        $first = array_key_first($array);
        foreach ($array as $key => &$value) {
            if ($key === $first) {
                unset($array[$key]);
            }
            $this->visit($value, $key);
        }
    }

    /** The cast shares the array as the object's table of properties. */
    private function loopOverAnObject(array &$array): void
    {
        $object = (object) $array;
        foreach ($object as $key => &$value) {
            $this->visit($value, $key);
        }
        $array = (array) $object;
    }

    private function nestedLoops(array &$array): void
    {
        foreach ($array as $key => &$value) {
            is_array($value) ? $this->nestedLoops($value) : $this->visit($value, $key);
        }
    }

    private function walk(array &$array): void
    {
        array_walk($array, $this->visit(...));
    }

    private function walkThatRemovesTheFirst(array &$array): void
    {
        $first = array_key_first($array);
        array_walk($array, function (mixed &$value, int|string $key) use (&$array, $first): void {
            if ($key === $first) {
                unset($array[$key]);
            }
            $this->visit($value, $key);
        });
    }

    private function walkRecursively(array &$array): void
    {
        array_walk_recursive($array, $this->visit(...));
    }

    private function generator(array &$array): void
    {
        $elements = static function &() use (&$array): Coroutine {
            foreach ($array as $key => &$value) {
                yield $key => $value;
            }
        };
        foreach ($elements() as $key => &$value) {
            $this->visit($value, $key);
        }
    }

    private function fiber(array &$array): void
    {
        $fiber = new Fiber(function () use (&$array): void {
            foreach ($array as $key => &$value) {
                Fiber::suspend($key);
                $value = $this->edited($value, $key);
            }
        });
        for ($key = $fiber->start(); !$fiber->isTerminated(); $key = $fiber->resume()) {
            $this->pause($key);
        }
    }

    private function lastReference(array &$array): void
    {
        [$key, $value] = ['', null];
        foreach ($array as $key => &$value) {
            continue;
        }
        $this->pause($key);
        $value = $this->edited($value, $key);
    }

    private function allReferences(array &$array): void
    {
        $references = [];
        foreach ($array as $key => &$value) {
            $references[$key] = &$value;
        }
        $this->editLater($references);
    }

    /** A loop leaves each element a reference that nobody else holds, and this call writes through those. */
    private function referencesAsArguments(array &$array): void
    {
        foreach ($array as &$value) {
            continue;
        }
        unset($value);
        $this->pause('before');
        call_user_func_array(fn (mixed &...$references) => $this->editLater($references), $array);
    }

    private function spread(array &$array): void
    {
        $this->pause('before');
        (fn (mixed &...$references) => $this->editLater($references))(...$array);
    }

    private function destructure(array &$array): void
    {
        foreach (array_slice(array_keys($array), 0, 1) as $key) {
            [$key => &$value] = $array;
            $this->editLater([$key => &$value]);
        }
    }

    private function extract(array &$array): void
    {
        $this->pause('before');
        $keys = array_keys($array);
        extract($array, EXTR_REFS | EXTR_PREFIX_ALL, 'element');
        foreach ($keys as $key) {
            $this->visit(${"element_$key"}, $key);
        }
    }

    private function arrayObject(array &$array): void
    {
        $object = new ArrayObject($array);
        foreach ($object as $key => &$value) {
            $this->visit($value, $key);
        }
        $array = $object->getArrayCopy();
    }

    /** Over an object, it writes to the properties themselves. */
    private function arrayIterator(array &$array): void
    {
        $iterator = new ArrayIterator((object) ['array' => &$array]);
        foreach ($iterator['array'] as $key => &$value) {
            $this->visit($value, $key);
        }
    }

    /** A child iterator writes into its parent's array. */
    private function recursiveIterator(array &$array): void
    {
        $top = new RecursiveArrayIterator($array, RecursiveArrayIterator::CHILD_ARRAYS_ONLY);
        $leaves = new RecursiveIteratorIterator($top);
        foreach ($leaves as $key => $value) {
            $leaves->getInnerIterator()->offsetSet($key, $this->edited($value, $key));
            $this->pause($key);
        }
        $array = $top->getArrayCopy();
    }

    private function pointer(array &$array): void
    {
        for (end($array); ($key = key($array)) !== null; prev($array)) {
            $array[$key] = $this->edited($array[$key], $key);
            $this->pause($key);
        }
    }

    private function sort(array &$array): void
    {
        uksort($array, function (int|string $one, int|string $other): int {
            $this->pause($one);
            return strcmp((string) $other, (string) $one);
        });
    }

    /** It rewrites every string at every depth, and gives up on an array that is marked. */
    private function convertEncoding(array &$array): void
    {
        $this->pause('before');
        $this->pause((string) mb_convert_variables('UTF-8', 'ISO-8859-1', $array));
    }

    /** @param array<mixed> $references */
    private function editLater(array $references): void
    {
        $this->pause('held');
        foreach (array_keys($references) as $key) {
            $references[$key] = $this->edited($references[$key], $key);
        }
    }

    private function visit(mixed &$value, int|string $key): void
    {
        $value = $this->edited($value, $key);
        $this->pause($key);
    }

    private function edited(mixed $value, int|string $key): mixed
    {
        if (!is_array($value)) {
            return ($this->edit)($value, $key);
        }
        return array_combine(array_keys($value), array_map($this->edited(...), $value, array_keys($value)));
    }

    private function pause(int|string $key): void
    {
        if (array_push($this->visited, $key) > self::MOST_PAUSES) {
            throw new OverflowException();
        }
        ($this->meanwhile)($key);
    }
}
