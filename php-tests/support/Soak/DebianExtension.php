<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use Fastroles\Support\Env;
use Fastroles\Support\Process;

/** Other PHP extensions, to load beside ours. */
final class DebianExtension
{
    /** The library of an extension such as "apcu", fetched on first use. */
    public static function path(string $name): string
    {
        $version = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
        $path = Env::projectRoot() . "/build/extensions/$version/$name.so";
        if (!is_file($path)) {
            Process::run([Env::projectRoot() . '/scripts/unpack-extension', $version, $name], seconds: 600)->orFail();
        }
        return $path;
    }
}
