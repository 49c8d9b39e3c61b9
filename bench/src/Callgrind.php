<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use RuntimeException;

/** Valgrind's instruction counter, and its output files. */
final class Callgrind
{
    /** The C function behind sys_getloadavg(), which WordPress never calls. Each call starts a new file. */
    public const MARK = 'getloadavg';

    /** @return list<string> */
    public static function command(string $outputFile, string ...$options): array
    {
        $output = ["--callgrind-out-file=$outputFile", '--compress-strings=no'];
        return ['valgrind', '--quiet', '--tool=callgrind', ...$output, ...$options];
    }

    public static function instructions(string $file): int
    {
        return preg_match('/^totals: (\d+)/m', file_get_contents($file), $match)
            ? (int) $match[1]
            : throw new RuntimeException("$file holds no total");
    }

    /**
     * Reads the file itself, because callgrind_annotate miscounts the calls that were under way at a mark.
     *
     * @return array<string, array<string, int>> The instructions of each function without its callees, by binary.
     */
    public static function functions(string $file): array
    {
        $costs = [];
        $binary = $function = $previous = '';
        foreach (file($file, FILE_IGNORE_NEW_LINES) as $line) {
            if (str_starts_with($line, 'ob=')) {
                $binary = basename(substr($line, 3));
            } elseif (str_starts_with($line, 'fn=')) {
                // A suffix such as '2 is the depth of recursion.
                $function = preg_replace("/'\d+$/", '', substr($line, 3));
            } elseif (!str_starts_with($previous, 'calls=') && preg_match('/^[\d*+-]\S* (\d+)$/', $line, $match)) {
                $costs[$binary][$function] = ($costs[$binary][$function] ?? 0) + (int) $match[1];
            }
            $previous = $line;
        }
        if (array_sum(array_map(array_sum(...), $costs)) !== self::instructions($file)) {
            throw new RuntimeException("The functions in $file don't add up to its total");
        }
        return $costs;
    }

    /**
     * The instructions of the calls that cross from one binary into another, with all that they call in turn.
     *
     * @return list<array{from: string, to: string, function: string, instructions: int}>
     */
    public static function crossings(string $file): array
    {
        $crossings = [];
        $from = $to = $function = $previous = '';
        foreach (file($file, FILE_IGNORE_NEW_LINES) as $line) {
            [$field, $value] = explode('=', $line, 2) + [1 => ''];
            if ($field === 'ob') {
                $from = basename($value);
            } elseif ($field === 'cob') {
                $to = basename($value);
            } elseif ($field === 'cfn') {
                $function = $value;
            } elseif ($previous === 'calls') {
                // A call within a binary has no "cob" line.
                if ($to !== '' && $to !== $from) {
                    $instructions = (int) explode(' ', "$line 0")[1];
                    $crossings[] = compact('from', 'to', 'function', 'instructions');
                }
                $to = '';
            }
            $previous = $field;
        }
        return $crossings;
    }
}
