<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\SmallExtension;
use Fastroles\Support\Wait;
use PHPUnit\Framework\TestCase;

/** PHP-FPM loads another module after PHP has started, when the extension's hooks are already in place. */
final class PoolModulesTest extends TestCase
{
    /** Only the extension's end of the request is left to store this. */
    private const LAST_WRITE = '
        add_action("updated_option", fn () => update_option("had_ended", json_encode(neighbour_has_ended())));
        add_action("work", function () {
            get_role("author")->add_cap("review");
            fastroles_status()["writes"]["pending"] && exit("Waiting");
        });
        do_action("work");';

    public function testTheLastWriteComesBeforeAPoolsModuleEndsItsRequest(): void
    {
        $fpm = new Fpm(Php::native()->deferring(), pools: ['www' => ['extension' => self::neighbour()]]);
        self::assertStoresInTime($fpm, []);
    }

    /** PHP never ends the requests of such a module. */
    public function testARequestThatLoadsAModuleStillStoresItsChange(): void
    {
        self::assertStoresInTime(new Fpm(Php::native()->deferring()), [
            'PHP_ADMIN_VALUE' => 'extension=' . self::neighbour(),
        ]);
    }

    public function testThePatchesReachAMysqliThatThePoolLoads(): void
    {
        $php = Php::native()->deferring();
        if (!in_array('extension=mysqli', $php->iniLines(), true)) {
            self::markTestSkipped('This PHP has mysqli built in.');
        }
        $others = array_diff($php->extensions, ['mysqli']);
        $php = new Php($php->binary, $php->fpmBinary, $php->module, $others, $php->ini, $php->wrapper);
        $script = Site::shared()->addScript('direct', '
            add_action("work", function () use ($wpdb) {
                get_role("author")->add_cap("review");
                $before = fastroles_status()["writes"]["pending"];
                mysqli_query($wpdb->dbh, "UPDATE wp_posts SET menu_order = 1");
                echo json_encode([$before, fastroles_status()["writes"]["pending"]]);
            });
            do_action("work");');

        $fpm = new Fpm($php, pools: ['www' => ['extension' => 'mysqli']]);

        self::assertSame([true, false], $fpm->request($script)->json());
        $fpm->stop();
    }

    /** @param array<string, string> $server */
    private static function assertStoresInTime(Fpm $fpm, array $server): void
    {
        $site = Site::shared();
        $site->configure('register_shutdown_function(fn () => exit);');

        $result = $fpm->request($site->addScript('last', self::LAST_WRITE), server: $server);

        self::assertSame('Waiting', $result->output, "$result");
        $sql = "SELECT option_value FROM wp_options WHERE option_name = 'had_ended'";
        $hadEnded = fn () => $site->database->column($sql);
        Wait::atMost(10, fn () => $hadEnded() !== []);
        self::assertSame(['false'], $hadEnded());
        self::assertStringContainsString('review', $site->storedRoles());
        $fpm->stop();
    }

    private static function neighbour(): string
    {
        return SmallExtension::path(__DIR__ . '/fixtures/neighbour.c');
    }
}
