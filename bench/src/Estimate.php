<?php

declare(strict_types=1);

namespace Fastroles\Bench;

/** A median with its 95% confidence interval, which assumes no distribution. */
final class Estimate
{
    /** The whole range of fewer values holds the median in less than 95% of runs. */
    private const FEWEST_VALUES = 6;

    private function __construct(
        public readonly float $value,
        public readonly float $low,
        public readonly float $high,
        public readonly bool $confident = true,
    ) {
    }

    public static function exact(float $value): self
    {
        return new self($value, $value, $value);
    }

    /** @param non-empty-list<int|float> $values Of fewer than nine, the interval is the whole range. */
    public static function of(array $values): self
    {
        sort($values);
        $last = count($values) - 1;
        $outside = self::valuesBelowInterval(count($values));
        return new self(
            ($values[intdiv($last, 2)] + $values[intdiv($last + 1, 2)]) / 2,
            $values[$outside],
            $values[$last - $outside],
            count($values) >= self::FEWEST_VALUES,
        );
    }

    /**
     * The median of the ratios within each round.
     *
     * @param non-empty-list<int|float> $numerators
     * @param non-empty-list<int|float> $denominators
     */
    public static function ratio(array $numerators, array $denominators): self
    {
        return self::of(array_map(fdiv(...), $numerators, $denominators));
    }

    /** The number of values under the true median is binomial. This cuts off a tail of at most 2.5%. */
    private static function valuesBelowInterval(int $count): int
    {
        $logChance = -$count * M_LN2;
        $tail = exp($logChance);
        for ($below = 0; $tail <= 0.025; $below++) {
            $logChance += log(($count - $below) / ($below + 1));
            $tail += exp($logChance);
        }
        return max(0, $below - 1);
    }
}
