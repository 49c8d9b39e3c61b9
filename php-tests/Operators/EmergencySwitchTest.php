<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Tests\Classes\Side;
use PHPUnit\Framework\TestCase;

/** `fastroles.emergency_off`, which only the server's php.ini decides. */
final class EmergencySwitchTest extends TestCase
{
    /**
     * @testWith ["auto"]
     *           ["assisted"]
     */
    public function testNoSiteOrPoolCanUndoIt(string $mode): void
    {
        $undo = ['fastroles.emergency_off' => 0, 'fastroles.enable' => 1, 'fastroles.mode' => $mode];
        $lines = http_build_query($undo, arg_separator: "\n");
        $site = Site::shared();
        $site->write('.user.ini', $lines);
        $script = $site->addScript('report', Side::REPORT);
        $php = Php::native()->withIni(['fastroles.emergency_off' => 1]);
        $fpm = new Fpm($php, pools: ['plain' => [], 'own' => $undo]);
        $ways = [
            ['pool' => 'plain', 'server' => ['DOCUMENT_ROOT' => $site->root]],
            ['pool' => 'plain', 'server' => ['PHP_VALUE' => $lines]],
            ['pool' => 'plain', 'server' => ['PHP_ADMIN_VALUE' => $lines]],
            ['pool' => 'own'],
        ];
        foreach ($ways as $way) {
            $report = $fpm->request($script, ...$way)->json();
            Side::assertStock($report, '/fastroles\.emergency_off is on/');
            self::assertSame(['off', false], [$report['status']['mode'], $report['status']['cache']['enabled']]);
        }
        $fpm->stop();
    }

    public function testTheFunctionsKeepWorking(): void
    {
        $answers = Site::shared()->run(Php::native()->withIni(['fastroles.emergency_off' => 1]), '
            get_role("author")->add_cap("review");
            $explained = fastroles_explain(3, "review")["allowed"];
            echo json_encode([fastroles_status()["mode"], fastroles_flush(), fastroles_callers(), $explained,
                is_array(fastroles_check())]);')->json();
        self::assertSame(['off', true, [], true, true], $answers);
    }

    public function testAValueThatIsNotUnderstoodStopsTheExtension(): void
    {
        $result = Site::shared()->run(Php::native()->withIni(['fastroles.emergency_off' => 'y']), Side::REPORT);
        Side::assertStock($result->json(), '/emergency_off/');
        self::assertStringContainsString('emergency_off="y" is neither on nor off. Using on.', $result->errors);
    }

    public function testAPoolThatSetsItIsToldThatThisHasNoEffect(): void
    {
        $fpm = new Fpm(Php::native(), pools: ['www' => ['fastroles.emergency_off' => 1]]);
        $result = $fpm->request(Site::shared()->addScript('report', Side::REPORT));
        $fpm->stop();
        Side::assertNative($result->json());
        self::assertStringContainsString('counts only in php.ini', $result->errors);
    }

    /** The ordinary switch is a default, so that a host can let sites opt in. */
    public function testAFolderCanStillUndoTheOrdinarySwitch(): void
    {
        $site = Site::shared();
        $site->write('.user.ini', 'fastroles.enable = 1');
        $fpm = new Fpm(Php::native()->withIni(['fastroles.enable' => 0]));
        $script = $site->addScript('report', Side::REPORT);
        Side::assertNative($fpm->request($script, server: ['DOCUMENT_ROOT' => $site->root])->json());
        $fpm->stop();
    }
}
