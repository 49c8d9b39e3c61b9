<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Sequence;

/** Shortens a failing sequence until no single step can go. */
final class Shrinker
{
    /**
     * @param array<string, list<array>> $sequence
     * @return array<string, list<array>>
     */
    public static function shrink(array $sequence, callable $fails): array
    {
        do {
            $before = $sequence;
            foreach (array_keys($sequence) as $stage) {
                $failsWith = static fn (array $steps): bool => $fails(array_replace($sequence, [$stage => $steps]));
                $sequence[$stage] = self::shrinkSteps($sequence[$stage], $failsWith);
            }
        } while ($sequence !== $before);
        return array_filter($sequence);
    }

    /**
     * @param list<array> $steps
     * @return list<array>
     */
    private static function shrinkSteps(array $steps, callable $fails): array
    {
        if ($steps === [] || $fails([])) {
            return [];
        }
        for ($index = count($steps) - 1; $index >= 0; $index--) {
            $with = static fn (array $replacement): array
                => [...array_slice($steps, 0, $index), ...$replacement, ...array_slice($steps, $index + 1)];
            $step = $steps[$index];
            $inner = $step[1] ?? null;
            if ($fails($with([]))) {
                $steps = $with([]);
            } elseif (is_array($inner)) {
                $around = static fn (array $rest): array => $with([array_replace($step, [1 => $rest])]);
                $inner = self::shrinkSteps($inner, static fn (array $rest): bool => $fails($around($rest)));
                $steps = $fails($with($inner)) ? $with($inner) : $around($inner);
            }
        }
        return $steps;
    }
}
