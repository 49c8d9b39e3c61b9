<?php

declare(strict_types=1);

namespace Fastroles\Bench;

/** The bound that a figure must keep, and the one that we aim for. */
final class Target
{
    private function __construct(
        public readonly float $required,
        public readonly ?float $aim,
        private readonly bool $higherIsBetter,
    ) {
    }

    public static function atLeast(float $required, ?float $aim = null): self
    {
        return new self($required, $aim, true);
    }

    public static function atMost(float $required, ?float $aim = null): self
    {
        return new self($required, $aim, false);
    }

    /** A bound is kept or missed only if the whole interval says so. */
    public function judge(Estimate $figure): Verdict
    {
        [$worst, $best] = $this->higherIsBetter ? [$figure->low, $figure->high] : [$figure->high, $figure->low];
        return match (true) {
            !$figure->confident => Verdict::TooFewRounds,
            $this->aim !== null && $this->keeps($worst, $this->aim) => Verdict::AimMet,
            $this->keeps($worst, $this->required) => Verdict::Met,
            $this->keeps($best, $this->required) => Verdict::WithinNoise,
            default => Verdict::Missed,
        };
    }

    private function keeps(float $value, float $bound): bool
    {
        return $this->higherIsBetter ? $value >= $bound : $value <= $bound;
    }
}
