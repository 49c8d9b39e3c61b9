<?php

declare(strict_types=1);

namespace Fastroles\Support;

use RuntimeException;

final class Wait
{
    /** Polls until the condition holds, and throws if it doesn't in time. */
    public static function until(callable $condition, string $what, ?float $seconds = null): void
    {
        if (!self::atMost($seconds ?? Env::timeout(), $condition)) {
            throw new RuntimeException("Timed out waiting for $what");
        }
    }

    /** Polls until the condition holds, and tells whether it did in time. */
    public static function atMost(float $seconds, callable $condition): bool
    {
        $deadline = microtime(true) + $seconds;
        while (!$condition()) {
            if (microtime(true) > $deadline) {
                return false;
            }
            usleep(1000);
        }
        return true;
    }
}
