<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use Fastroles\Support\Env;
use Fastroles\Support\Process;
use Fastroles\Support\Workspace;

/** A PHP extension that a test brings as one C file. */
final class SmallExtension
{
    /** Its library, built on first use for the PHP under test. */
    public static function path(string $source): string
    {
        static $libraries = [];
        return $libraries[$source] ??= self::build($source);
    }

    private static function build(string $source): string
    {
        $phpConfig = Env::get('TEST_PHP_CONFIG') ?? 'php-config' . PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
        $includes = preg_split('/\s+/', trim(Process::run([$phpConfig, '--includes'])->orFail()->output));
        $library = Workspace::path(basename($source, '.c') . '.so');
        Process::run(['cc', '-D_GNU_SOURCE', '-shared', '-fPIC', ...$includes, '-o', $library, $source])->orFail();
        return $library;
    }
}
