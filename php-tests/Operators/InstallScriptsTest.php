<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** The scripts around an installation, on systems that are made up by PATH. */
final class InstallScriptsTest extends TestCase
{
    private const SERIES = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;

    public function testPackageXmlHasTheModulesVersion(): void
    {
        $version = Php::native()->run(['-r', 'echo phpversion("fastroles");'])->orFail()->output;

        $package = simplexml_load_file(Env::projectRoot() . '/package.xml');

        // pecl allows no hyphen before the name of a pre-release.
        self::assertSame(str_replace('-', '', $version), (string) $package->release->version);
    }

    public function testWithoutAptWhatIsThereIsEnough(): void
    {
        $result = self::withoutApt('php-cli', 'php-mysql', 'php-mbstring', 'redis-server');

        self::assertSame([0, ''], [$result->status, $result->errors]);
    }

    public function testWithoutAptOnlyWhatIsMissingIsNamed(): void
    {
        $result = self::withoutApt('php-cli', 'php-dev', 'php-nosuch', 'redis-server', 'shellcheck');

        self::assertSame(1, $result->status);
        self::assertStringEndsWith("equivalents of: php-dev php-nosuch shellcheck\n", $result->errors);
    }

    public function testEachProgramIsAskedWhetherItLoadsTheModule(): void
    {
        $folder = Workspace::folder('with space');
        $stock = Php::stock();
        self::wrap("$folder/php", Php::native()->command($stock->binary));
        self::wrap("$folder/php-fpm", $stock->command($stock->fpmBinary));
        self::wrap("$folder/php-cgi", ['false']);
        symlink("$folder/php", "$folder/php" . self::SERIES);

        $result = self::script('list-sapis', [self::SERIES], ['PATH' => "$folder:/usr/sbin:/usr/bin:/bin"]);

        $rows = preg_grep('/' . preg_quote($folder, '/') . '/', explode("\n", $result->output));
        $php = 'PHP ' . self::SERIES;
        self::assertEqualsCanonicalizing(
            ["$php cli loaded $folder/php", "$php fpm NOT LOADED $folder/php-fpm"],
            array_values(preg_replace('/ +/', ' ', $rows)),
        );
        self::assertSame(1, $result->status);
    }

    public function testASeriesThatIsAbsentOrMistypedIsAnError(): void
    {
        foreach (['4.0' => 'Found no PHP 4.0', 'fpm' => 'Usage'] as $series => $message) {
            $result = self::script('list-sapis', [$series]);
            self::assertFalse($result->succeeded());
            self::assertStringContainsString($message, $result->errors);
        }
    }

    private static function withoutApt(string ...$packages): Result
    {
        $folder = Workspace::folder('bin');
        foreach (['bash', 'setpriv', 'setsid'] as $name) {
            symlink(trim(Process::run(['sh', '-c', "command -v $name"])->orFail()->output), "$folder/$name");
        }
        self::wrap("$folder/php", (new Php())->command(PHP_BINARY));
        self::wrap("$folder/redis-server", ['true']);
        return self::script('install-packages', $packages, ['PATH' => $folder, 'PHP' => '', 'PHP_CONFIG' => '']);
    }

    /** @param list<string> $command */
    private static function wrap(string $path, array $command): void
    {
        Files::write($path, "#!/bin/sh\nexec " . implode(' ', array_map(escapeshellarg(...), $command)) . ' "$@"');
        chmod($path, 0755);
    }

    /**
     * @param list<string> $arguments
     * @param array<string, string> $env
     */
    private static function script(string $name, array $arguments = [], array $env = []): Result
    {
        return Process::run([Env::projectRoot() . "/scripts/$name", ...$arguments], $env);
    }
}
