<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use Fastroles\Support\Env;
use Fastroles\Support\Process;
use PHPUnit\Framework\Assert;

/** Other PHP extensions, to load beside ours. */
final class DebianExtension
{
    /** The library of an extension such as "apcu", fetched on first use. */
    public static function path(string $name): string
    {
        $version = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
        $path = Env::projectRoot() . "/build/extensions/$version/$name.so";
        if (!is_file($path)) {
            // Debian builds other people's extensions only for the PHP of its releases and of sid.
            if (PHP_VERSION_ID >= 80500 && Process::run(['apt-cache', 'show', "php$version-$name"])->output === '') {
                Assert::markTestSkipped("Debian has no $name for PHP $version.");
            }
            Process::run([Env::projectRoot() . '/scripts/unpack-extension', $version, $name], seconds: 600)->orFail();
        }
        return $path;
    }
}
