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
        $signals = [SIGINT, SIGTERM, SIGHUP];
        pcntl_async_signals(true);
        foreach ($signals as $signal) {
            pcntl_signal($signal, static fn () => exit(128 + $signal), restart_syscalls: false);
        }
        $owner = getmypid();
        register_shutdown_function(static function () use ($owner, $signals): void {
            if (getmypid() !== $owner) {
                return;
            }
            foreach ($signals as $signal) {
                pcntl_signal($signal, SIG_IGN);
            }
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
