<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

/** For code inside WordPress: the roles option, and whether it comes from shared memory. */
final class SharedRoles
{
    private const OPTION = 'wp_user_roles';

    /** Makes the option hold these bytes for this request, as a persistent object cache would. */
    public static function supply(string $bytes): void
    {
        wp_cache_set('alloptions', [self::OPTION => $bytes] + wp_load_alloptions(), 'options');
    }

    /** @return array<mixed>|null The option's value if it is shared, at the latest on the third reading. */
    public static function read(): ?array
    {
        for ($reading = 0; $reading < 3; $reading++) {
            if (self::isShared($roles = get_option(self::OPTION))) {
                return $roles;
            }
        }
        return null;
    }

    /** Asks the engine, not the extension's counters: `unserialize()` gives no immutable array with entries. */
    public static function isShared(mixed $value): bool
    {
        if (!is_array($value) || $value === []) {
            return false;
        }
        $head = '';
        ob_start(static function (string $output) use (&$head): string {
            $head = $head ?: substr($output, 0, 32);
            return '';
        });
        debug_zval_dump($value);
        ob_end_flush();
        return preg_match('/^array\(\d+\) interned/', $head) === 1;
    }
}
