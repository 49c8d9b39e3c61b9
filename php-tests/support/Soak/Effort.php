<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use Fastroles\Support\Env;

/** Chooses between a test's quick form and its long one, which `make soak` asks for with TEST_SOAK. */
final class Effort
{
    public static function isLong(): bool
    {
        return Env::get('TEST_SOAK') !== null;
    }

    public static function count(int $quick, int $long): int
    {
        return self::isLong() ? $long : $quick;
    }

    public static function seed(): int
    {
        return (int) (Env::get('TEST_SEED') ?? 1);
    }

    /** @param array<string, string|int|float> $figures What a long form measured. */
    public static function report(string $test, array $figures): void
    {
        if (self::isLong()) {
            $parts = array_map(static fn ($name, $value) => "$name $value", array_keys($figures), $figures);
            fwrite(STDERR, "\n$test: " . implode(', ', $parts) . "\n");
        }
    }
}
