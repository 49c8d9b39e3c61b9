<?php

declare(strict_types=1);

namespace Fastroles\Support;

/** This run's temporary folder and clean-up, which also happens on Ctrl-C and after a fatal error. */
final class Workspace
{
    private static ?string $root = null;
    private static int $names = 0;
    /** @var list<callable> */
    private static array $cleanups = [];

    public static function root(): string
    {
        if (self::$root === null) {
            self::$root = realpath(sys_get_temp_dir()) . '/fastroles-' . bin2hex(random_bytes(4));
            self::cleanUpAtExit();
            mkdir(self::$root, 0700);
        }
        return self::$root;
    }

    /** A path that nothing else uses. */
    public static function path(string $label): string
    {
        return self::root() . '/' . ++self::$names . "-$label";
    }

    public static function folder(string $label): string
    {
        $path = self::path($label);
        mkdir($path);
        return $path;
    }

    /** Clean-ups run in reverse order, before the folder is removed. */
    public static function atExit(callable $cleanup): void
    {
        self::root();
        self::$cleanups[] = $cleanup;
    }

    private static function cleanUpAtExit(): void
    {
        // Only the first signal counts: make passes on one that this process gets anyway.
        $isEnding = false;
        $onSignal = static function (int $signal) use (&$isEnding): void {
            if (!$isEnding) {
                $isEnding = true;
                exit(128 + $signal);
            }
        };
        pcntl_async_signals(true);
        foreach ([SIGINT, SIGTERM, SIGHUP] as $signal) {
            pcntl_signal($signal, $onSignal, restart_syscalls: false);
        }
        $owner = getmypid();
        register_shutdown_function(static function () use ($owner, &$isEnding): void {
            if (getmypid() !== $owner) {
                return;
            }
            $isEnding = true;
            try {
                while ($cleanup = array_pop(self::$cleanups)) {
                    $cleanup();
                }
            } finally {
                Files::remove(self::$root);
            }
        });
    }
}
