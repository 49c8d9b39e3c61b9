<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Tests\Classes\CoreFile;
use PHPUnit\Framework\TestCase;

/** A command-line process prints nothing unasked where stock prints nothing. */
final class QuietCommandsTest extends TestCase
{
    private const GRANT = 'get_role("author")?->add_cap("review");';

    public static function notices(): iterable
    {
        $nothing = fn () => null;
        yield 'an unknown release' => ['native', [], self::patch(...), 'unknown or patched'];
        yield 'an unknown way to store' => ['assisted', [], function (Site $site) {
            CoreFile::replace($site, 'class-wp-roles.php', '/update_option\(/', '$saved = $0', limit: -1);
        }, "doesn't recognise"];
        foreach (['native', 'assisted'] as $mode) {
            yield "$mode, a bad setting" => [$mode, ['fastroles.write_mode' => 'soon'], $nothing, 'write_mode'];
            yield "$mode, no cache" => [$mode, ['fastroles.shm_size' => 'lots'], $nothing, 'shm_size'];
            yield "$mode, damaged roles" => [$mode, [], function (Site $site) {
                $site->storeRoles(str_replace('Editor', 'Chief', $site->storedRoles()));
            }, "doesn't decode"];
            yield "$mode, a refused write whose error is suppressed" => [$mode, [], function (Site $site) {
                $site->addMuPlugin('read-only', '
                    $wpdb->suppress_errors();
                    add_action("wp_loaded", fn () => $wpdb->query("SET SESSION TRANSACTION READ ONLY"), 99);');
            }, 'Could not store'];
        }
    }

    /** @dataProvider notices */
    public function testANoticeGoesOnlyToALogOfItsOwn(string $mode, array $ini, callable $prepare, string $text): void
    {
        $run = function (Php $php, array $more) use ($ini, $prepare): string {
            $prepare($site = Site::shared());
            $result = $site->run($php->withIni($more + $ini + ['fastroles.log_to_stderr' => 0]), self::GRANT);
            return $result->orFail()->output . $result->errors;
        };
        self::assertSame('', $run(Php::stock(), []));
        self::assertSame('', $run(Php::$mode(), []));

        $log = Site::shared()->root . '/' . uniqid() . '.log';
        self::assertSame('', $run(Php::$mode(), ['error_log' => $log]));
        self::assertStringContainsString($text, file_get_contents($log));
        self::assertStringContainsString($text, $run(Php::$mode(), ['fastroles.log_to_stderr' => 1]));
    }

    /**
     * @testWith ["/dev/stderr"]
     *           ["/dev/stdout"]
     *           ["/proc/self/fd/2"]
     *           ["/no/such/folder/php.log"]
     *           ["/tmp"]
     *           [""]
     */
    public function testALogThatEndsInTheOutputCountsAsNone(string $log): void
    {
        $php = Php::native()->withIni(['fastroles.log_to_stderr' => 0, 'error_log' => $log]);
        self::patch($site = Site::shared());
        $result = $site->run($php->withIni(['fastroles.shm_size' => 'lots']), 'echo fastroles_status()["mode"];');
        self::assertSame(['assisted', ''], [$result->output, $result->errors]);
    }

    public function testATestInASeparateProcessPassesOnAnUnknownRelease(): void
    {
        self::patch($site = Site::shared());
        $php = Php::native()->withExtensions('dom', 'xml', 'xmlwriter')->withIni(['fastroles.log_to_stderr' => 0]);
        $ini = $site->write('ini/php.ini', implode("\n", $php->iniLines()));
        $test = $site->write('IsolatedTest.php', '<?php
            class IsolatedTest extends PHPUnit\Framework\TestCase {
                /** @runInSeparateProcess */
                #[PHPUnit\Framework\Attributes\RunInSeparateProcess]
                function testMode() {
                    require __DIR__ . "/wp-load.php";
                    self::assertSame("assisted", fastroles_status()["mode"]);
                }
            }');
        // PHPUnit starts the second process without the first one's options.
        $env = ['PHPRC' => $ini, 'PHP_INI_SCAN_DIR' => $site->root];
        $result = $php->run(['/usr/bin/phpunit', '--no-configuration', '--do-not-cache-result', $test], $env);
        self::assertSame(0, $result->status, "$result");
        self::assertMatchesRegularExpression('/Tests: 1, Assertions: 1|1 test, 1 assertion/', $result->output);
    }

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testTheChangeLogAndTheLineBesideAFatalErrorAreStillPrinted(string $mode): void
    {
        $site = Site::shared();
        $php = Php::$mode()->withIni(['fastroles.log_to_stderr' => 0]);
        $errors = $site->run($php->withIni(['fastroles.log_changes' => 1]), self::GRANT)->errors;
        self::assertStringContainsString('fastroles: {"change":"granted"', $errors);

        $site->storeRoles(substr($site->storedRoles(), 0, 100));
        self::assertMatchesRegularExpression("/doesn't decode.*Fatal error/s", $site->run($php, '')->errors);
    }

    private static function patch(Site $site): void
    {
        CoreFile::prepend($site, 'class-wp-role.php', 'has_cap', '$patched = true;');
    }
}
