<?php

declare(strict_types=1);

namespace Fastroles\Support;

/** Reads the environment variables that choose a set-up. */
final class Env
{
    public static function get(string $name): ?string
    {
        $value = getenv($name);
        return $value === false || $value === '' ? null : $value;
    }

    /** @return list<string> The variable's value, split at white space. */
    public static function words(string $name, string $default = ''): array
    {
        return preg_split('/\s+/', self::get($name) ?? $default, flags: PREG_SPLIT_NO_EMPTY);
    }

    /** Seconds after which anything that we wait for counts as hung. */
    public static function timeout(): int
    {
        return (int) (self::get('TEST_TIMEOUT') ?? 120);
    }

    public static function projectRoot(): string
    {
        return dirname(__DIR__, 2);
    }
}
