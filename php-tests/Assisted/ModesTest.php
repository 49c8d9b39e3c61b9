<?php

declare(strict_types=1);

namespace Fastroles\Tests\Assisted;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Tests\Classes\CoreFile;
use Fastroles\Tests\Classes\Side;
use PHPUnit\Framework\TestCase;

/** Which mode a request runs in, and what it tells of that. */
final class ModesTest extends TestCase
{
    public static function settings(): iterable
    {
        yield 'the default' => [[], 'native', 'assisted'];
        yield 'auto' => [['fastroles.mode' => 'auto'], 'native', 'assisted'];
        yield 'native' => [['fastroles.mode' => 'native'], 'native', 'off'];
        yield 'assisted' => [['fastroles.mode' => 'Assisted '], 'assisted', 'assisted'];
        yield 'off' => [['fastroles.mode' => 'off'], 'off', 'off'];
        yield 'off, as the ini parser gives it' => [['fastroles.mode' => ''], 'off', 'off'];
        yield 'a slip of the pen' => [['fastroles.mode' => 'asisted'], 'assisted', 'assisted'];
        yield 'disabled' => [['fastroles.mode' => 'assisted', 'fastroles.enable' => 0], 'off', 'off'];
    }

    /** @dataProvider settings */
    public function testTheSettingChoosesTheMode(array $ini, string $ifKnown, string $ifPatched): void
    {
        $site = Site::shared();
        $assertMode = static function (string $mode) use ($site, $ini): void {
            $report = Side::report($site, Php::native()->withIni($ini));
            self::assertSame($mode, $report['status']['mode']);
            $mode === 'native' ? Side::assertNative($report) : Side::assertStock($report, '/\w/');
        };
        $assertMode($ifKnown);
        CoreFile::prepend($site, 'class-wp-role.php', 'has_cap', '$patched = true;');
        $assertMode($ifPatched);
    }

    public function testAModeThatIsNotUnderstoodIsLogged(): void
    {
        $errors = Site::shared()->run(Php::native()->withIni(['fastroles.mode' => 'asisted']), '')->orFail()->errors;
        self::assertStringContainsString('fastroles.mode="asisted" is none of', $errors);
    }

    public function testTheLogSaysWhatIsStillGained(): void
    {
        $site = Site::shared();
        self::assertSame('', $site->run(Php::assisted(), '')->orFail()->errors);
        CoreFile::prepend($site, 'class-wp-role.php', 'has_cap', '$patched = true;');
        $logged = fn (string $mode) => $site->run(Php::native()->withIni(['fastroles.mode' => $mode]), '')->errors;
        self::assertMatchesRegularExpression('/writes are still avoided.*checks .* no faster/', $logged('auto'));
        self::assertStringContainsString('nothing is gained', $logged('native'));
    }

    public function testOutsideWordPressItIsOff(): void
    {
        self::assertSame('off', Php::assisted()->run(['-r', 'echo fastroles_status()["mode"];'])->orFail()->output);
    }

    public function testPoolsOfOneMasterHaveTheirOwnModesAndShareTheCache(): void
    {
        $script = Site::shared()->addScript('report', Side::REPORT);
        $modes = ['native', 'assisted', 'off'];
        $pools = array_map(fn (string $mode) => ['fastroles.mode' => $mode], array_combine($modes, $modes));
        $fpm = new Fpm(Php::native()->withExtensions('opcache'), pools: $pools);
        foreach ([...$modes, ...$modes] as $mode) {
            $status = $fpm->request($script, pool: $mode)->json()['status'];
            self::assertSame($mode, $status['mode']);
        }
        self::assertSame([3, 1], [$status['cache']['hits'], $status['cache']['misses']]);
        $fpm->stop();
    }

    public function testCoresChangedCodeRuns(): void
    {
        $site = Site::shared();
        CoreFile::prepend($site, 'class-wp-user.php', 'has_cap', 'if ("read" === $cap) { return false; }');
        CoreFile::prepend($site, 'class-wp-roles.php', 'add_cap', '$cap = strtolower($cap);');
        CoreFile::replace($site, 'class-wp-roles.php', '/\}\s*\z/', 'public function size() { return 7; } }');
        $answers = $site->run(Php::native(), '
            get_role("author")->add_cap("REVIEW");
            $status = fastroles_status();
            echo json_encode([user_can(3, "read"), wp_roles()->size(), $status["mode"], $status["writes"]["made"]]);');
        self::assertSame([false, 7, 'assisted', 1], $answers->json());
        self::assertArrayHasKey('review', unserialize($site->storedRoles())['author']['capabilities']);
    }
}
