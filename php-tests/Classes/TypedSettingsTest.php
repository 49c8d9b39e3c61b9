<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Settings as people type them, through PHP's own reader of php.ini. */
final class TypedSettingsTest extends TestCase
{
    private const STATUS = 'echo json_encode(fastroles_status() + ["own" => (bool) ignore_user_abort()]);';

    /**
     * @testWith ["1 # why"]
     *           ["1#why"]
     *           ["\"yes\""]
     *           ["2 or so"]
     *           ["0 # why"]
     *           ["Off"]
     *           ["\"no\""]
     *           ["maybe"]
     */
    public function testASwitchIsOnWherePhpsOwnWouldBe(string $value): void
    {
        $status = self::statusWith("fastroles.enable=$value\nignore_user_abort=$value");
        self::assertSame($status['own'], $status['active']);
    }

    /**
     * @testWith ["64MB"]
     *           ["64 M"]
     *           ["\"64 mb\""]
     *           ["64M # enough"]
     */
    public function testASize(string $value): void
    {
        self::assertSame(64 << 20, self::statusWith("fastroles.shm_size=$value")['cache']['size_bytes']);
    }

    public function testWordsWithAComment(): void
    {
        $status = self::statusWith("fastroles.mode=Assisted # why\nfastroles.write_mode=deferred #");
        self::assertSame(['assisted', 'deferred'], [$status['mode'], $status['write_mode']]);
    }

    /**
     * @testWith ["\"%s :6.8\"", "6.7"]
     *           ["\"%s 6.8\"", "6.7"]
     *           ["\"%s: 6.8.3\"", "6.7"]
     *           ["%s:6.8 # reviewed", "6.7"]
     *           ["\"%s new\"", null]
     */
    public function testTrustNeverTakesTheNewestInPlaceOfAVersion(string $value, ?string $release): void
    {
        $patch = fn (Site $site) => CoreFile::prepend($site, 'class-wp-role.php', 'has_cap', '$patched = true;');
        $fingerprint = self::statusWith('', $patch)['fingerprint'];
        $status = self::statusWith('fastroles.trust=' . sprintf($value, $fingerprint), $patch);
        self::assertSame($release, $status['release']);
    }

    /**
     * @testWith ["enable = enabled", "fastroles.enable=\"enabled\" is neither on nor off. Using off.", "off"]
     *           ["enable = y", "fastroles.enable=\"y\" is neither", "off"]
     *           ["enable = “1”", "fastroles.enable=\"“1”\" is neither", "off"]
     *           ["enable = 2 or so", "Using on.", "native"]
     *           ["log_changes = /var/log/roles.log", "Using off. The lines go to PHP's error_log.", "native"]
     *           ["log_changes = y\nfastroles.mode = assisted", "fastroles.log_changes=\"y\"", "assisted"]
     *           ["protect_memory = y", "fastroles.protect_memory=\"y\"", "native"]
     *           ["trust = junk", "\"junk\" in fastroles.trust", "native"]
     *           ["trust = junk\nfastroles.mode = assisted", "\"junk\" in fastroles.trust", "assisted"]
     *           ["trust = 0123456789abcdef0123456789abcdef:new", "\"new\" in fastroles.trust", "native"]
     */
    public function testAValueThatMakesNoSenseIsLoggedAndShown(string $line, string $complaint, string $mode): void
    {
        $result = self::runWith("fastroles.$line", [Site::shared()->addScript('status', self::STATUS)]);
        self::assertSame($mode, $result->json()['mode']);
        self::assertSame(1, substr_count($result->errors, $complaint), $result->errors);
        $info = self::runWith("fastroles.$line", ['--ri', 'fastroles'])->output;
        self::assertMatchesRegularExpression('/^Bad setting => .*' . preg_quote($complaint, '/') . '/m', $info);
    }

    /**
     * @testWith ["mode = 0"]
     *           ["mode = off"]
     *           ["mode = \"false\""]
     *           ["mode = \"No\""]
     *           ["enable = \"off\""]
     *           ["enable = none"]
     */
    public function testEachWayToSayOffIsOffAndNotLogged(string $line): void
    {
        $result = self::runWith("fastroles.$line", [Site::shared()->addScript('status', self::STATUS)]);
        self::assertSame(['off', ''], [$result->json()['mode'], $result->errors]);
        $info = self::runWith("fastroles.$line", ['--ri', 'fastroles'])->output;
        self::assertMatchesRegularExpression('/^Status => disabled: fastroles\.\w+ is off/m', $info);
    }

    public function testPhpInfoNamesAModeOnlyOnceWordPressHasLoaded(): void
    {
        $info = self::runWith('', ['--ri', 'fastroles'])->output;
        self::assertStringContainsString("\nStatus => enabled\n", $info);
        self::assertDoesNotMatchRegularExpression('/^(Mode|Native classes|Bad setting) =>/m', $info);
        foreach (['native', 'assisted'] as $mode) {
            $info = Site::shared()->run(Php::$mode(), '(new ReflectionExtension("fastroles"))->info();')->output;
            self::assertStringContainsString("\nMode => $mode\n", $info);
        }
    }

    /** @return array<string, mixed> With `own`: whether PHP takes its own ignore_user_abort for on. */
    private static function statusWith(string $lines, ?callable $prepare = null): array
    {
        $site = Site::shared();
        $prepare && $prepare($site);
        return self::runWith($lines, [$site->addScript('status', self::STATUS)])->json();
    }

    /** @param list<string> $arguments */
    private static function runWith(string $lines, array $arguments): Result
    {
        $php = Php::native();
        Files::write($ini = Workspace::path('typed.ini'), implode("\n", [...$php->iniLines(), $lines]) . "\n");
        return Process::run([$php->binary, '-n', '-c', $ini, ...$arguments]);
    }
}
