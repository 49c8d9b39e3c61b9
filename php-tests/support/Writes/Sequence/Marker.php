<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Sequence;

use Closure;
use JsonSerializable;

/**
 * Runs code while PHP has marked an array against recursion. serialize() writes null for such an array.
 *
 * PHP runs that code as an output callback, a filter, or a method of this object when it meets it in the array.
 */
final class Marker implements JsonSerializable
{
    public const BY_CALLBACK = ['var_dump', 'debug_zval_dump', 'print_r', 'var_export', 'filter_var'];
    public const BY_OBJECT = ['var_dump', 'debug_zval_dump', 'print_r', 'json_encode', 'serialize', 'comparison'];

    private bool $hasRun = false;
    private mixed $result = null;

    private function __construct(private readonly Closure $meanwhile)
    {
    }

    /** Gives what `$meanwhile` returned. */
    public static function byCallback(string $way, mixed $marked, Closure $meanwhile): mixed
    {
        $marker = new self($meanwhile);
        if ($way === 'filter_var') {
            filter_var($marked, FILTER_CALLBACK, ['options' => $marker->run(...)]);
            return $marker->run();
        }
        ob_start(static function (string $chunk) use ($marker): string {
            // At the first scalar, all the arrays around it are marked.
            preg_match('/(bool|int|string)\(/', $chunk) && $marker->run();
            return '';
        }, 1);
        $way($marked);
        ob_end_clean();
        return $marker->run();
    }

    /**
     * @param Closure(): mixed $marked Gives the array.
     * @param mixed $slot An element somewhere in it, which holds the object meanwhile.
     */
    public static function byObject(string $way, Closure $marked, mixed &$slot, Closure $meanwhile): mixed
    {
        $copy = json_decode(json_encode($marked()), true);
        [$before, $slot] = [$slot, $marker = new self($meanwhile)];
        ob_start();
        try {
            $way === 'comparison' ? $marked() == $copy : $way($marked());
        } finally {
            ob_end_clean();
            $slot = $before;
        }
        return $marker->run();
    }

    public function __debugInfo(): array
    {
        return $this->__serialize();
    }

    public function __serialize(): array
    {
        $this->run();
        return [];
    }

    public function __toString(): string
    {
        $this->run();
        return '';
    }

    public function jsonSerialize(): mixed
    {
        return $this->__serialize();
    }

    private function run(): mixed
    {
        if (!$this->hasRun) {
            $this->hasRun = true;
            $this->result = ($this->meanwhile)();
        }
        return $this->result;
    }
}
