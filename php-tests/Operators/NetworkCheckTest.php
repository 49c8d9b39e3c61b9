<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Operators\WpCli;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** `wp fastroles check --network`. */
final class NetworkCheckTest extends TestCase
{
    private Site $site;

    protected function setUp(): void
    {
        $this->site = Site::shared(multisite: true);
        Plugin::installAsMustUse($this->site);
    }

    public function testASoundNetworkPassesAndOneSitesCheckSaysThatItIsOnlyOne(): void
    {
        $output = $this->check('--network')->orFail()->output;

        self::assertStringEndsWith("The stored roles of all 2 sites are sound.\n", $output);
        self::assertStringContainsString('Only localhost/ was checked', $this->check()->orFail()->output);
    }

    public function testASiteThatCannotStartGetsItsFindingAndItsCommand(): void
    {
        $this->site->storeRoles(substr($this->site->storedRoles(2), 0, 100), 2);

        $result = $this->check('--network');

        self::assertSame(1, $result->status);
        self::assertStringContainsString("\nlocalhost/second/\terror\toption_undecodable\t", $result->output);
        self::assertMatchesRegularExpression('~^# localhost/second/ option_undec.*\n.*blog\(2\)~m', $result->output);
    }

    public function testEachSiteIsJudgedWithItsOwnPlugins(): void
    {
        $this->site->addMuPlugin('second', 'add_action("wp_roles_init", fn ($roles) => get_current_blog_id() === 2
            && $roles->role_objects["subscriber"]->capabilities["edit_users"] = true);');

        $result = $this->check('--network', '--strict', '--format=json', '--fields=site,code');

        self::assertSame(1, $result->status);
        $expected = [['site' => 'localhost/second/', 'code' => 'default_role_privileged']];
        self::assertSame($expected, array_slice(json_decode($result->output, true), 0, 1));
    }

    public function testASiteThatAPluginStopsIsNotCalledSound(): void
    {
        $this->site->addMuPlugin('second', 'get_current_blog_id() === 2 && missing();');

        $findings = $this->check('--network', '--format=json', '--fields=site,code')->json();

        self::assertSame([['site' => 'localhost/second/', 'code' => 'site_not_started']], $findings);
    }

    private function check(string ...$options): Result
    {
        return WpCli::run($this->site, Php::native(), ['check', ...$options]);
    }
}
