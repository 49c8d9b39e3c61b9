<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\SmallExtension;
use PHPUnit\Framework\TestCase;

/** On a stand-in for FrankenPHP's functions. Threads/ComingAndGoingTrial.php has its threads. */
final class FrankenPhpTest extends TestCase
{
    private const ANSWER = '
        get_role("author")->add_cap("review");
        $status = fastroles_status();
        echo json_encode([$status["mode"], $status["reason"], user_can(3, "review")]);';

    public static function workerScripts(): iterable
    {
        $load = 'require __DIR__ . "/wp-load.php";';
        $visit = static fn (string $code) => "frankenphp_handle_request(function () { $code });";
        yield 'WordPress starts first' => ["\$_SERVER['FRANKENPHP_WORKER'] = 1; $load" . $visit(self::ANSWER)];
        yield 'WordPress starts for a visitor' => [$visit($load . self::ANSWER)];
    }

    /** @dataProvider workerScripts */
    public function testItIsOffInWorkerMode(string $code): void
    {
        $site = Site::shared();
        [$mode, $reason, $isAllowed] = self::php()->run([$site->write('worker.php', "<?php $code")])->json();

        self::assertSame(['off', true], [$mode, $isAllowed]);
        self::assertStringContainsString('worker mode', $reason);
        self::assertStringContainsString('review', $site->storedRoles());
    }

    public function testItIsNativeInClassicMode(): void
    {
        self::assertSame(['native', null, true], Site::shared()->run(self::php(), self::ANSWER)->json());
    }

    public function testAWaitingChangeIsStoredBeforeTheResponseEnds(): void
    {
        $site = Site::shared();
        $site->addMuPlugin('finish', '
            add_action("update_option_wp_user_roles", fn () => print array_key_exists("finished", $GLOBALS) ? 1 : 0);
            add_action("init", function () {
                remove_role("author");
                echo fastroles_status()["writes"]["pending"] ? "waits " : "";
                frankenphp_finish_request();
            });');

        self::assertSame('waits 0', $site->run(self::php(), '')->orFail()->output);
    }

    public function testAModuleThatIsEndedInMidRequestDoesNotEndOurs(): void
    {
        $site = Site::shared();
        $site->addMuPlugin('visit', '
            add_action("init", function () {
                remove_role("author");
                frankenphp_handle_request("time");
                echo json_encode(fastroles_status()["writes"]["pending"]);
            });');

        self::assertTrue($site->run(self::php(), '')->json());
        self::assertArrayNotHasKey('author', unserialize($site->storedRoles()));
    }

    private static function php(): Php
    {
        return Php::native()->withExtensions(SmallExtension::path(__DIR__ . '/fixtures/frankenphp.c'));
    }
}
