<?php

declare(strict_types=1);

namespace Fastroles\Bench;

/** Figures as text, to about three digits. */
final class Format
{
    public static function time(float $nanoseconds): string
    {
        return match (true) {
            $nanoseconds < 1e3 => self::number($nanoseconds) . ' ns',
            $nanoseconds < 1e6 => self::number($nanoseconds / 1e3) . ' µs',
            default => self::number($nanoseconds / 1e6) . ' ms',
        };
    }

    /** @param non-empty-list<int|float> $nanoseconds */
    public static function medianTime(array $nanoseconds): string
    {
        return self::time(Estimate::of($nanoseconds)->value);
    }

    public static function bytes(float $bytes): string
    {
        return self::number($bytes / 1000) . ' KB';
    }

    public static function millions(float $count): string
    {
        return self::number($count / 1e6);
    }

    public static function ratio(Estimate $ratio, ?int $decimals = null): string
    {
        $number = static fn (float $value): string => self::number($value, $decimals);
        return "{$number($ratio->value)}× ({$number($ratio->low)}–{$number($ratio->high)})";
    }

    public static function bound(?float $ratio): string
    {
        return $ratio === null ? '' : ($ratio < 1000 ? $ratio : number_format($ratio)) . '×';
    }

    /** A ratio as the percentage that it adds. */
    public static function excess(float $ratio, int $decimals = 1): string
    {
        return sprintf("%+.{$decimals}f%%", ($ratio - 1) * 100);
    }

    private static function number(float $value, ?int $decimals = null): string
    {
        return number_format($value, $decimals ?? (abs($value) < 10 ? 2 : (abs($value) < 100 ? 1 : 0)));
    }
}
