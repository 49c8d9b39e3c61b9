<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Release;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** `make conformance` and `make add-release`, in a copy of the project whose suite is only the basic scenarios. */
final class ConformanceTest extends TestCase
{
    private const TABLE = 'crates/core/src/source/releases.txt';
    private const USER_CLASS = 'wp-includes/class-wp-user.php';

    private static string $project;
    private static string $wordpress;

    public static function setUpBeforeClass(): void
    {
        self::$project = Workspace::folder('project');
        $suite = preg_filter('/^/', 'php-tests/', ['bootstrap.php', 'DifferentialTest.php', 'scenarios/basics.php']);
        $parts = ['GNUmakefile', 'make', 'scripts', 'phpunit.xml', 'php-tests/support', self::TABLE, ...$suite];
        Process::run(['cp', '-a', '--parents', ...$parts, self::$project], folder: Env::projectRoot())->orFail();
        self::$wordpress = Workspace::folder('new wordpress');
        Release::newest()->copyTo(self::$wordpress);
    }

    protected function setUp(): void
    {
        Files::copy(Env::projectRoot() . '/' . self::TABLE, self::$project . '/' . self::TABLE);
        foreach ([self::USER_CLASS, 'wp-includes/version.php'] as $file) {
            Files::copy(Release::newest()->folder . "/$file", self::$wordpress . "/$file");
        }
    }

    public function testACopyThatPassesGetsALineThatMakesItNative(): void
    {
        $patched = self::patchHasCap('$unused = 1;');

        $line = self::make('conformance')->orFail()->output;

        self::assertMatchesRegularExpression('/^fastroles\.trust = "\w+:[\d.]+"\n$/D', $line);
        $site = Site::shared();
        $site->write(self::USER_CLASS, $patched);
        $isActive = static fn (Php $php) => $site->run($php, "echo json_encode(fastroles_status()['active']);")->json();
        self::assertFalse($isActive(Php::native()));
        self::assertTrue($isActive(Php::native()->withIni(parse_ini_string($line))));
    }

    public function testACopyThatDecidesOtherwiseIsNeitherTrustedNorAdded(): void
    {
        self::patchHasCap('if ("review" === $cap) { return false; }');

        // These would narrow an ordinary test run, or leave out the extension.
        $result = self::make('conformance', 'TEST_STOCK_ONLY=1', 'TEST_LAYOUTS=none');
        self::assertFalse($result->succeeded());
        self::assertStringContainsString('a new role grants its capabilities', $result->errors);
        self::assertStringNotContainsString('fastroles.trust', (string) $result);

        self::assertStringContainsString('did not pass', self::make('add-release')->errors);
        self::assertSame('', self::addedRows());
    }

    public function testAReleaseIsAddedOnce(): void
    {
        self::patchHasCap('$unused = 1;');

        self::make('add-release')->orFail();
        self::assertStringContainsString('Nothing to add', self::make('add-release')->orFail()->output);

        $files = glob(self::$wordpress . '/wp-includes/class-wp-{roles,role,user}.php', GLOB_BRACE);
        $code = 'echo fastroles_fingerprint(...array_map("file_get_contents", array_slice($argv, 1)));';
        $fingerprint = Php::native()->run(['-r', $code, ...$files])->orFail()->output;
        $behaviour = Site::shared()->run(Php::native(), "echo fastroles_status()['release'];")->orFail()->output;
        self::assertSame("$fingerprint $behaviour " . Release::newest()->version . "\n", self::addedRows());
    }

    public function testTheBehaviourFitsTheVersion(): void
    {
        self::patchHasCap('$unused = 1;');
        $script = '. scripts/releases.bash; identify_release "$0"; echo "$behaviour"';
        $identify = ['bash', '-ec', $script, self::$wordpress];
        $fits = ['6.1' => '6.1', '6.2.9' => '6.1', '6.8.3' => '6.7', '6.9-beta2' => '6.9', '6.10' => '6.9'];

        foreach ($fits as $version => $behaviour) {
            self::setVersion((string) $version);
            $result = Process::run($identify, ['TEST_MODULE' => Php::native()->module], self::$project);
            self::assertSame("$behaviour\n", $result->output, "$version: $result");
        }
    }

    public function testBadInputIsExplained(): void
    {
        $assertRefused = static function (string $message, string ...$arguments): void {
            $result = self::make('add-release', ...$arguments);
            self::assertSame([false, ''], [$result->succeeded(), $result->output . self::addedRows()]);
            self::assertStringContainsString($message, $result->errors);
        };
        $assertRefused('WP=folder', 'WP=');
        $assertRefused('holds no WordPress', 'WP=scripts');
        $assertRefused('must be one of: 6.1 ', 'BEHAVES_AS=9');
        self::patchHasCap('$unused = 1;');
        self::setVersion('5.9');
        $assertRefused('too old');
        self::patchHasCap('?> text <?php');
        $assertRefused('have no fingerprint');
    }

    private static function patchHasCap(string $code): string
    {
        $path = self::$wordpress . '/' . self::USER_CLASS;
        $start = 'function has_cap( $cap, ...$args ) {';
        Files::write($path, $patched = str_replace($start, $start . $code, file_get_contents($path), $count));
        self::assertSame(1, $count);
        return $patched;
    }

    private static function setVersion(string $version): void
    {
        Files::write(self::$wordpress . '/wp-includes/version.php', "<?php\n\$wp_version = '$version';\n");
    }

    private static function addedRows(): string
    {
        $original = file_get_contents(Env::projectRoot() . '/' . self::TABLE);
        return str_replace($original, '', file_get_contents(self::$project . '/' . self::TABLE));
    }

    private static function make(string ...$arguments): Result
    {
        $command = ['make', '--no-print-directory', 'WP=' . self::$wordpress, ...$arguments];
        $env = ['MAKEFLAGS' => '', 'TEST_MODULE' => Php::native()->module];
        return Process::run($command, $env, self::$project, 5 * Env::timeout());
    }
}
