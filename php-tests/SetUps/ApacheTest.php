<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Apache;
use Fastroles\Support\Server\Http;
use Fastroles\Support\Site;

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
        $apache = new Apache($site, self::configure(Php::native()));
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

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache');
    }
}
