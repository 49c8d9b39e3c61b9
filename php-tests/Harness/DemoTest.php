<?php

declare(strict_types=1);

namespace Fastroles\Tests\Harness;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Process;
use Fastroles\Support\Server\Http;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** The scripts behind `make demo` and `make serve`. */
final class DemoTest extends TestCase
{
    private string $temporary;

    protected function setUp(): void
    {
        $this->temporary = Workspace::folder('demo');
    }

    public function testTheComparisonCountsWritesAndCleansUp(): void
    {
        $table = $this->start('compare.php', ['ROUNDS' => '1'])->wait()->orFail()->output;
        self::assertMatchesRegularExpression('/^On init, the plugin( +stock +assisted +native){2}$/m', $table);
        self::assertMatchesRegularExpression('/^grants a user 8 again( +[\d.]+){3} +8 +0 +0$/m', $table);
        self::assertMatchesRegularExpression('/^rebuilds a role of 48( +[\d.]+){3} +50 +0 +0$/m', $table);
        self::assertMatchesRegularExpression('/ native .*sample-shop.php:\d+\n\nInstallations: 1\. .*\n$/D', $table);
        self::assertSame([], Files::namesIn($this->temporary));
    }

    public function testAnUnknownWordPressIsShownInAssistedModeAlone(): void
    {
        $settings = ['ROUNDS' => '1', 'WP' => FutureRelease::folder()];
        $table = $this->start('compare.php', $settings)->wait()->orFail()->output;
        self::assertStringContainsString('WordPress ' . FutureRelease::VERSION, $table);
        self::assertMatchesRegularExpression('/^On init, the plugin( +stock +assisted){2}$/m', $table);
        self::assertMatchesRegularExpression('/^rebuilds a role of 48( +[\d.]+){2} +50 +0$/m', $table);
    }

    public function testTheServedSiteTakesALoginAndGoesWithItsProcess(): void
    {
        $server = $this->start('serve.php');
        $server->waitUntil(fn () => str_contains($server->output(), 'Ctrl-C'));
        preg_match('~(http://127\.0\.0\.1:\d+)/.*Password: (\w+)~s', $server->output(), $match);
        [, $url, $password] = $match;
        self::assertSame(200, Http::request("$url/wp-login.php", post: 'log=editor&pwd=password')->status);
        self::assertSame(302, Http::request("$url/wp-login.php", post: "log=editor&pwd=$password")->status);

        $server->signal(SIGINT);
        $server->signal(SIGTERM);
        $server->wait();
        self::assertSame([], Files::namesIn($this->temporary));
        self::assertSame(502, Http::request("$url/")->status);
    }

    private function start(string $script, array $env = []): Process
    {
        $command = [PHP_BINARY, '-d', 'xdebug.mode=off', Env::projectRoot() . "/demo/$script"];
        return new Process($command, $env + ['TMPDIR' => $this->temporary]);
    }
}
