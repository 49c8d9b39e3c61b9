<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Apache;
use Fastroles\Support\Server\Http;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\SmallExtension;
use Fastroles\Support\Workspace;

/** Apache's mod_php with OPcache. */
final class ApacheTest extends SetUpTestCase
{
    protected const TRANSPORT = 'apache';
    protected const FACTS = ['apache2handler', 'OPcache'];

    public static function setUpBeforeClass(): void
    {
        if (!Apache::canRead(__FILE__)) {
            self::markTestSkipped("Apache's user can't read this checkout.");
        }
    }

    public function testRestartsLeaveNoSegmentBehind(): void
    {
        $site = Site::shared();
        $site->addScript('probe', 'echo json_encode([fastroles_status()["active"], user_can(2, "edit_pages")]);');
        $apache = new Apache($site->root, self::configure(Php::native()));
        $mappings = fn () => substr_count(file_get_contents("/proc/{$apache->process->id}/maps"), '/dev/zero');
        $atStart = $mappings();
        for ($restart = 0; $restart < 2; $restart++) {
            $apache->reload();
            self::assertSame([true, true], Http::request("$apache->url/probe.php")->json());
        }
        self::assertGreaterThan(0, $atStart);
        self::assertSame($atStart, $mappings());
        self::assertStringNotContainsString('exit signal', $apache->log());
        $apache->stop();
    }

    public function testRestartsBesideAnExtensionThatStaysInMemory(): void
    {
        $site = Site::shared();
        $site->addScript('probe', 'echo json_encode([fastroles_status()["active"], extension_loaded("resident")]);');
        $resident = SmallExtension::path(__DIR__ . '/fixtures/resident.c');
        $apache = new Apache($site->root, self::configure(Php::native())->withIni(['extension' => $resident]));
        for ($restart = 0; $restart < 3; $restart++) {
            self::assertSame([true, true], Http::request("$apache->url/probe.php")->json());
            $apache->reload();
        }
        $apache->stop();
        self::assertStringNotContainsString('exit signal', $apache->log());
    }

    public function testASiteCannotChangeTheProtectionOfTheCache(): void
    {
        $site = Site::shared();
        $site->addScript('probe', 'echo json_encode(fastroles_status()["cache"]["entries"]);');
        $php = self::configure(Php::native())->withIni(['fastroles.protect_memory' => 1]);
        $apache = new Apache($site->root, $php, 'php_admin_value fastroles.protect_memory 0');
        $entries = array_map(fn () => Http::request("$apache->url/probe.php")->json(), range(1, 3));
        self::assertSame(1, end($entries));
        $apache->stop();
    }

    public function testTheHostsTableOutlastsARestartAndASiteCannotChooseItsClientsAddress(): void
    {
        $site = Site::shared();
        $site->addScript('probe', 'apache_setenv("REMOTE_ADDR", "forged"); get_userdata(2)->add_cap(uniqid());
            echo fastroles_status()["site"]["writes"];');
        $ini = ['fastroles.stats_file' => Workspace::path('sites'), 'fastroles.log_changes' => 1];
        $apache = new Apache($site->root, self::configure(Php::native())->withIni($ini));
        self::assertSame(1, Http::request("$apache->url/probe.php")->json());
        $apache->reload();
        self::assertSame(2, Http::request("$apache->url/probe.php?key")->json());
        self::assertSame(2, substr_count($apache->log(), "\"ip\":\"127.0.0.1\",\"url\":\"$apache->url/probe.php\""));
        $apache->stop();
    }

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache');
    }
}
