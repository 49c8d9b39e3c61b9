<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** `scripts/cargo` with BusyBox's tools in place of GNU's, as on Alpine. A stand-in for cargo tells what it got. */
final class BusyBoxTest extends TestCase
{
    private static string $tools;

    public static function setUpBeforeClass(): void
    {
        Process::run([Env::projectRoot() . '/scripts/install-packages', 'busybox'], seconds: 600)->orFail();
        self::$tools = Workspace::folder('busybox');
        $busybox = self::find('busybox');
        foreach (explode("\n", Process::run([$busybox, '--list'])->orFail()->output, -1) as $tool) {
            symlink($busybox, self::$tools . "/$tool");
        }
        foreach (['bash', 'cc', 'php'] as $program) {
            symlink(self::find($program), self::$tools . "/$program");
        }
        // Debian's php-config needs Debian's tools.
        $phpConfig = sprintf('PATH=%s exec php-config "$@"', escapeshellarg(getenv('PATH')));
        symlink(self::program('php-config', $phpConfig), self::$tools . '/php-config');
    }

    /**
     * @testWith ["1.88.0"]
     *           ["1.95.0"]
     *           ["1.100.0-nightly"]
     */
    public function testANewCargoIsRun(string $version): void
    {
        $result = self::build($version);
        self::assertSame([0, "build \n", ''], [$result->status, $result->output, $result->errors]);
    }

    /**
     * @testWith ["1.9.0"]
     *           ["1.87.1"]
     */
    public function testAnOldCargoIsRefused(string $version): void
    {
        self::assertStringStartsWith("cargo $version is older", self::build($version)->errors);
    }

    public function testAnotherPhpIsPassedOn(): void
    {
        $phpConfig = self::program('php-config84', 'php-config "$1"');
        self::assertSame("build $phpConfig\n", self::build('1.95.0', "PHP_CONFIG=$phpConfig")->orFail()->output);
    }

    public function testOnlyARealLibclangCounts(): void
    {
        $folder = Workspace::folder('lib');
        Files::write("$folder/libclang-cpp.so.20", '');
        symlink('libclang.so.20.1.8', "$folder/libclang.so");
        self::assertStringStartsWith('libclang is missing', self::build('1.95.0', "LIBCLANG_PATH=$folder")->errors);

        Files::write("$folder/libclang.so.20.1.8", '');
        self::assertSame(0, self::build('1.95.0', "LIBCLANG_PATH=$folder")->status);
    }

    private static function build(string $version, string ...$settings): Result
    {
        $cargo = self::program('cargo', "[ $1 = --version ] && echo cargo $version || echo \"$1 \$PHP_CONFIG\"");
        $path = 'PATH=' . dirname($cargo) . ':' . self::$tools;
        return Process::run(['env', '-i', $path, ...$settings, Env::projectRoot() . '/scripts/cargo', 'build']);
    }

    private static function program(string $name, string $code): string
    {
        Files::write($path = Workspace::folder('bin') . "/$name", "#!/bin/sh\n$code\n");
        chmod($path, 0755);
        return $path;
    }

    private static function find(string $program): string
    {
        return trim(Process::run(['sh', '-c', "command -v $program"])->orFail()->output);
    }
}
