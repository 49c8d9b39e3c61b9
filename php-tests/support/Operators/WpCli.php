<?php

declare(strict_types=1);

namespace Fastroles\Support\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** Runs `wp fastroles` on a stand-in for WP-CLI, or on the real one whose path is in TEST_WP_CLI. */
final class WpCli
{
    /**
     * @param list<string> $arguments
     * @param Php|null $launched The set-up of a process that WP-CLI starts, if it is another.
     */
    public static function run(Site $site, Php $php, array $arguments, ?Php $launched = null): Result
    {
        [$php, $env] = self::setUp($php, $launched);
        return $php->run([self::program(), "--path=$site->root", 'fastroles', ...$arguments], $env);
    }

    /** Runs a line of shell in which `wp` is a command. */
    public static function shell(Php $php, string $line): Result
    {
        [$php, $env] = self::setUp($php, null);
        $wp = implode(' ', array_map('escapeshellarg', [...$php->command($php->binary), self::program()]));
        return Process::run(['bash', '-c', "wp() { $wp \"\$@\"; }; $line"], $env);
    }

    private static function program(): string
    {
        return Env::get('TEST_WP_CLI') ?? Env::projectRoot() . '/php-tests/Operators/fixtures/wp-cli.php';
    }

    /** @return array{Php, array<string, string>} With the environment. */
    private static function setUp(Php $php, ?Php $launched): array
    {
        // The real WP-CLI runs as it does for an operator.
        $php = Env::get('TEST_WP_CLI') === null ? $php->withFileCache() : $php;
        // Such a process doesn't inherit the -d options.
        $ini = Workspace::folder('wp-cli') . '/php.ini';
        Files::write($ini, implode("\n", ($launched ?? $php)->iniLines()));
        $env = ['WP_CLI_ALLOW_ROOT' => '1', 'WP_CLI_DISABLE_AUTO_CHECK_UPDATE' => '1'];
        return [$php, $env + ['PHPRC' => $ini, 'PHP_INI_SCAN_DIR' => dirname($ini) . '/none']];
    }
}
