<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use ReflectionClass;

/** How a request really ran. Every measured request reports it, and the Lab compares. */
final class SetUp
{
    public static function ofThisRequest(): string
    {
        $native = true;
        foreach (['WP_Roles', 'WP_Role', 'WP_User'] as $class) {
            $native = $native && (new ReflectionClass($class))->isInternal();
        }
        $status = opcache_get_status(false);
        $cached = opcache_is_script_cached(__FILE__) && opcache_is_script_cached(ABSPATH . 'wp-config.php');
        return self::describe(
            extension_loaded('fastroles') ? fastroles_status()['mode'] : 'stock',
            extension_loaded('fastroles') ? fastroles_status()['write_mode'] : 'stock',
            $native,
            $cached && !$status['cache_full'],
            $status['jit']['on'] ?? false,
        );
    }

    public static function describe(string $mode, string $writes, bool $nativeClasses, bool $opcache, bool $jit): string
    {
        return sprintf('mode=%s writes=%s native=%d opcache=%d jit=%d', $mode, $writes, $nativeClasses, $opcache, $jit);
    }
}
