<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** The install verbs, with the module at hand and into private folders. InstallTrial uses the system's own PHP. */
final class InstallTest extends TestCase
{
    private const SERIES = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;

    private string $root;

    protected function setUp(): void
    {
        $this->root = Workspace::folder('with space');
    }

    public function testStagesUnderDestdir(): void
    {
        $this->make('install', 'enable', "DESTDIR=$this->root")->orFail();
        $ini = '/etc/php/' . self::SERIES . '/mods-available/fastroles.ini';
        self::assertSame([$ini, PHP_EXTENSION_DIR . '/fastroles.so'], $this->files());

        $this->make('uninstall', "DESTDIR=$this->root")->orFail();
        self::assertSame([], $this->files());
    }

    public function testInstallsForThePhpThatPhpConfigNames(): void
    {
        $this->make('install', 'enable', $this->phpConfig("$this->root/conf.d"))->orFail();

        $script = Site::shared()->addScript('active', "echo json_encode(fastroles_status()['active']);");
        $needed = array_map(
            static fn (string $line) => '-d' . str_replace('=', '=' . PHP_EXTENSION_DIR . '/', "$line.so"),
            preg_grep('/^extension=/', (new Php())->iniLines()),
        );
        $command = [PHP_BINARY, ...$needed, "-dextension_dir=\"$this->root/modules\"", $script];
        self::assertTrue(Process::run($command, ['PHP_INI_SCAN_DIR' => "$this->root/conf.d"])->json());
    }

    public function testEditedSettingsAreNeverLost(): void
    {
        $php = $this->phpConfig("$this->root/conf.d");
        Files::write("$this->root/conf.d/20-fastroles.ini", $settings = "fastroles.shm_size=8M\n");

        $this->make('install', 'enable', $php)->orFail();
        $this->make('uninstall', $php)->orFail();

        self::assertSame(['/conf.d/20-fastroles.ini.saved'], $this->files());
        self::assertStringEqualsFile("$this->root/conf.d/20-fastroles.ini.saved", $settings);
    }

    public function testReinstallingDoesNotWriteIntoTheFileThatServersHaveMapped(): void
    {
        $php = $this->phpConfig("$this->root/conf.d");
        Files::write("$this->root/modules/fastroles.so", 'old');
        $held = fopen("$this->root/modules/fastroles.so", 'r');

        $this->make('install', $php)->orFail();

        self::assertSame('old', fread($held, 10));
        self::assertGreaterThan(3, filesize("$this->root/modules/fastroles.so"));
    }

    public function testAPhpWithoutAnIniFolderIsToldTheLine(): void
    {
        $result = $this->make('install', 'enable', $this->phpConfig(''))->orFail();

        self::assertStringContainsString('Add extension=fastroles.so', $result->output);
        self::assertSame(['/modules/fastroles.so'], $this->files());
    }

    public function testAModuleThatDoesNotLoadIsNotInstalled(): void
    {
        $result = $this->make('install', "DESTDIR=$this->root", 'MODULE=LICENSE');

        self::assertFalse($result->succeeded());
        self::assertStringContainsString("can't load LICENSE", $result->errors);
        self::assertSame([], $this->files());
    }

    public function testThePackageDependsOnThisPhpsApi(): void
    {
        Process::run([Env::projectRoot() . '/scripts/build-deb', Php::native()->module, $this->root])->orFail();
        [$package] = glob("$this->root/php" . self::SERIES . '-fastroles_*.deb');

        $depends = Process::run(['dpkg-deb', '--field', $package, 'Depends'])->orFail()->output;
        self::assertMatchesRegularExpression('/phpapi-' . basename(PHP_EXTENSION_DIR) . ', libc6 /', $depends);
        $contents = Process::run(['dpkg-deb', '--contents', $package])->orFail()->output;
        self::assertStringContainsString(PHP_EXTENSION_DIR . '/fastroles.so', $contents);
        self::assertStringContainsString('/plugin/fastroles/SiteHealth.php', $contents);
        self::assertStringContainsString('/usr/bin/fastroles-sites' . self::SERIES, $contents);
        foreach (['README.md', 'docs/rollout.md'] as $page) {
            self::assertStringContainsString('/usr/share/doc/php' . self::SERIES . "-fastroles/$page", $contents);
        }
    }

    public function testCargoGetsFullPathsForAPhpThatIsNotTheDefault(): void
    {
        $phpConfig = $this->program('other-php-config', 'php-config "$1"');
        $cargo = $this->program('cargo', 'echo cargo 9.0.0 "$PHP_CONFIG" "$PHP"');
        $path = implode(':', [dirname($cargo), dirname($phpConfig), getenv('PATH')]);

        $result = Process::run(
            [Env::projectRoot() . '/scripts/cargo', 'build'],
            ['PATH' => $path, 'PHP_CONFIG' => 'other-php-config', 'PHP' => 'php'],
        );

        self::assertSame("cargo 9.0.0 $phpConfig " . PHP_BINARY . "\n", $result->orFail()->output);
    }

    public function testAMissingToolIsNamedWithItsPackage(): void
    {
        $oldCargo = $this->program('cargo', 'echo cargo 1.63.0');
        $cases = [
            'package libclang-dev' => ['LIBCLANG_PATH' => $this->root],
            'package php-dev' => ['PHP_CONFIG' => 'no-such-php-config'],
            'package php' . self::SERIES . '-dev' => ['PHP_CONFIG' => explode('=', $this->phpConfig(''), 2)[1]],
            'package build-essential' => ['CC' => 'no-such-cc'],
            'cargo 1.63.0 is older' => ['PATH' => dirname($oldCargo) . ':' . getenv('PATH')],
        ];
        foreach ($cases as $message => $env) {
            $result = Process::run([Env::projectRoot() . '/scripts/cargo', '--check-tools'], $env);
            self::assertSame(1, $result->status, $message);
            self::assertStringContainsString($message, $result->errors);
        }
    }

    private function make(string ...$arguments): Result
    {
        $command = ['make', 'MODULE=' . Php::native()->module, ...$arguments];
        return Process::run($command, ['MAKEFLAGS' => '', 'DESTDIR' => ''], Env::projectRoot());
    }

    /** The setting for a PHP that keeps everything in this test's folder, and has no headers. */
    private function phpConfig(string $iniFolder): string
    {
        return 'PHP_CONFIG=' . $this->program('php-config', <<<SH
            case $1 in
                --extension-dir) echo '$this->root/modules' ;;
                --include-dir) echo '$this->root/include' ;;
                --ini-dir) echo '$iniFolder' ;;
                *) php-config "$1" ;;
            esac
            SH);
    }

    private function program(string $name, string $code): string
    {
        Files::write($path = Workspace::folder('bin') . "/$name", "#!/bin/sh\n$code\n");
        chmod($path, 0755);
        return $path;
    }

    /** @return list<string> */
    private function files(): array
    {
        $files = explode("\n", Process::run(['find', $this->root, '!', '-type', 'd', '-printf', "/%P\n"])->output, -1);
        sort($files);
        return $files;
    }
}
