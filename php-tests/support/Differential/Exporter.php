<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use SplObjectStorage;

/** Writes a value as text that shows types, order, visibility and which objects are the same. It calls no method. */
final class Exporter
{
    /** Random or taken from the clock for a user that a case creates. */
    private const VARYING = ['user_pass', 'user_registered', 'user_activation_key'];
    /** Ends an array that holds a reference to itself. */
    private const MAX_DEPTH = 24;

    private function __construct(private readonly SplObjectStorage $seen = new SplObjectStorage())
    {
    }

    public static function export(mixed $value): string
    {
        return (new self())->value($value, 0);
    }

    private function value(mixed $value, int $depth): string
    {
        return match (true) {
            $depth > self::MAX_DEPTH => '...',
            is_array($value) => $this->entries($value, $depth),
            is_object($value) => $this->object($value, $depth),
            is_string($value) => '"' . addcslashes($value, "\0..\37\"\\\177..\377") . '"',
            is_scalar($value) => var_export($value, true),
            default => get_debug_type($value),
        };
    }

    private function object(object $object, int $depth): string
    {
        $class = get_debug_type($object);
        if (isset($this->seen[$object])) {
            return "$class#{$this->seen[$object]}";
        }
        $this->seen[$object] = $number = count($this->seen) + 1;
        // $wpdb remembers its statements, which are meant to differ.
        return "$class#$number " . $this->entries($class === 'wpdb' ? [] : get_mangled_object_vars($object), $depth);
    }

    /** @param array<mixed> $entries */
    private function entries(array $entries, int $depth): string
    {
        $indent = str_repeat('  ', $depth);
        $lines = '';
        foreach ($entries as $key => $value) {
            $varies = in_array($key, self::VARYING, true) && is_string($value) && $value !== '';
            $text = $varies ? '(some string)' : $this->value($value, $depth + 1);
            // An anonymous class's name ends in a count of what its worker has compiled.
            $key = is_string($key) ? preg_replace('/(@anonymous\0.*)\$[0-9a-f]+\0/s', "$1\0", $key) : $key;
            $lines .= "$indent  {$this->value($key, 0)} => $text\n";
        }
        return $lines === '' ? '[]' : "[\n$lines$indent]";
    }
}
