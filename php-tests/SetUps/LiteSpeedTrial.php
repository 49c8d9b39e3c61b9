<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Differential\LiteSpeedTransport;
use Fastroles\Support\Php;
use Fastroles\Support\Server\LiteSpeed;
use Fastroles\Support\Site;
use Fastroles\Support\Wait;
use Fastroles\Support\Workspace;

/** LiteSpeed's PHP with OPcache. Debian's releases lack it, so `make soak-litespeed` runs this, not `make test`. */
final class LiteSpeedTrial extends SetUpTestCase
{
    protected const TRANSPORT = LiteSpeedTransport::class;
    protected const FACTS = ['litespeed', 'OPcache'];

    public function testAChangeIsStoredBeforeTheResponseIsFinishedEarly(): void
    {
        $site = Site::shared();
        $hasLooked = var_export($flag = Workspace::path('has-looked'), true);
        $script = $site->addScript('finish', <<<PHP
            add_action('work', function () {
                get_role('author')->add_cap('review');
                echo json_encode([fastroles_status()['active'], (bool) fastroles_status()['writes']['pending']]);
                litespeed_finish_request();
                // Without a pause, which would store the change too.
                while (!file_exists($hasLooked));
                get_role('author')->add_cap('afterwards');
            });
            do_action('work');
            PHP);
        $stored = fn (): array => unserialize($site->storedRoles())['author']['capabilities'];
        $server = new LiteSpeed(self::configure(Php::native()->deferring()));

        self::assertSame([true, true], $server->request($script)->json());
        self::assertArrayHasKey('review', $stored());
        touch($flag);
        self::assertTrue(Wait::atMost(30, fn (): bool => isset($stored()['afterwards'])));
        $server->stop();
    }

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache');
    }
}
