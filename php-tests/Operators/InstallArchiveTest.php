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

/** What `make dist` makes of the module at hand. InstallTrial installs it in the system's own PHP. */
final class InstallArchiveTest extends TestCase
{
    private const SERIES = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;

    private static string $version;
    private static string $dist;

    public static function setUpBeforeClass(): void
    {
        self::$version = Php::native()->run(['-r', 'echo phpversion("fastroles");'])->orFail()->output;
        self::$dist = Workspace::path('with space');
        self::build(Php::native()->module, self::$dist, 'v' . self::$version)->orFail();
    }

    public function testTheArchiveHasPiesNameAndEachFileAChecksum(): void
    {
        $machine = str_replace('aarch64', 'arm64', php_uname('m'));
        $libc = str_contains(file_get_contents('/proc/self/maps'), 'ld-musl') ? 'musl' : 'glibc';
        $name = sprintf('php_fastroles-v%s_php%s-%s-linux-%s-nts.tgz', self::$version, self::SERIES, $machine, $libc);
        self::assertFileExists(self::$dist . "/$name");

        foreach (preg_grep('/\.sha256$/', Files::namesIn(self::$dist), PREG_GREP_INVERT) as $file) {
            $path = self::$dist . "/$file";
            self::assertStringEqualsFile("$path.sha256", hash_file('sha256', $path) . "  $file\n");
        }
    }

    public function testPhpsOwnReaderFindsAWorkingModuleAtTheTop(): void
    {
        $folder = Workspace::folder('pie');
        $code = '(new PharData($argv[1]))->extractTo($argv[2]);';
        (new Php(extensions: ['phar']))->run(['-r', $code, self::archive(), $folder])->orFail();

        $php = new Php(module: "$folder/fastroles.so", extensions: []);
        self::assertSame(self::$version, $php->run(['-r', 'echo phpversion("fastroles");'])->output);
        foreach (['README.md', 'docs', 'plugin', 'stubs'] as $name) {
            $difference = Process::run(['diff', '-r', Env::projectRoot() . "/$name", "$folder/$name"]);
            self::assertSame('status 0', "$difference");
        }
    }

    public function testItInstallsAndRemovesItself(): void
    {
        [$folder, $root] = [self::unpacked(), Workspace::folder('root')];

        self::install($folder, $root)->orFail();
        self::assertFileEquals("$folder/fastroles.so", $root . PHP_EXTENSION_DIR . '/fastroles.so');
        self::assertSame(2, substr_count(self::filesIn($root), "\n"));

        self::install($folder, $root, 'uninstall')->orFail();
        self::assertSame('', self::filesIn($root));
    }

    public function testEachEditedIniFileIsKept(): void
    {
        [$folder, $root] = [self::unpacked(), Workspace::folder('root')];
        foreach (['8M', '16M'] as $size) {
            preg_match('/^Installed (.+\.ini)$/m', self::install($folder, $root)->orFail()->output, $ini);
            Files::write($ini[1], "fastroles.shm_size=$size");
            self::install($folder, $root, 'uninstall')->orFail();
        }

        self::assertStringEqualsFile("$ini[1].saved", 'fastroles.shm_size=8M');
        self::assertStringEqualsFile("$ini[1].saved.2", 'fastroles.shm_size=16M');
    }

    public function testAKeptIniFileThatLoadsNothingIsPointedOut(): void
    {
        [$folder, $root] = [self::unpacked(), Workspace::folder('root')];
        preg_match('/^Installed (.+\.ini)$/m', self::install($folder, $root)->orFail()->output, $ini);
        self::assertSame('', self::install($folder, $root)->orFail()->errors);

        Files::write($ini[1], "; extension=fastroles ; removed by PIE\n");

        self::assertStringContainsString("doesn't load the module", self::install($folder, $root)->orFail()->errors);
    }

    public function testADamagedArchiveInstallsNothing(): void
    {
        [$folder, $root] = [self::unpacked(), Workspace::folder('root')];
        file_put_contents("$folder/fastroles.so", 'x', FILE_APPEND);

        $result = self::install($folder, $root);

        self::assertSame(1, $result->status);
        self::assertStringContainsString('fastroles.so: FAILED', $result->errors);
        self::assertSame('', self::filesIn($root));
    }

    public function testAWrongTagOrModuleMakesNoFile(): void
    {
        $output = Workspace::path('dist');
        $cases = [
            'the tag must be ' . self::$version => [Php::native()->module, $output, 'v99.0.0'],
            "can't load" => [Env::projectRoot() . '/LICENSE', $output],
        ];
        foreach ($cases as $message => $arguments) {
            $result = self::build(...$arguments);
            self::assertSame(1, $result->status, $message);
            self::assertStringContainsString($message, $result->errors);
            self::assertDirectoryDoesNotExist($output);
        }
    }

    private static function build(string ...$arguments): Result
    {
        return Process::run([Env::projectRoot() . '/scripts/build-dist', ...$arguments]);
    }

    private static function archive(): string
    {
        return glob(self::$dist . '/*.tgz')[0];
    }

    private static function unpacked(): string
    {
        Process::run(['tar', '-xf', self::archive(), '-C', $folder = Workspace::folder('with space')])->orFail();
        return $folder;
    }

    private static function install(string $folder, string $root, string ...$arguments): Result
    {
        $env = ['DESTDIR' => $root, 'PHP' => PHP_BINARY, 'PHP_CONFIG' => ''];
        return Process::run(["$folder/scripts/install", ...$arguments], $env);
    }

    private static function filesIn(string $root): string
    {
        return Process::run(['find', $root, '!', '-type', 'd'])->orFail()->output;
    }
}
