<?php

declare(strict_types=1);

namespace Fastroles\Tests\Harness;

use Fastroles\Support\HeavySet;
use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Server\Http;
use Fastroles\Support\Server\Nginx;
use Fastroles\Support\Server\Redis;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

final class ServersTest extends TestCase
{
    public function testNginxServesTheFrontPage(): void
    {
        $fpm = new Fpm(new Php());
        $nginx = new Nginx(Site::shared(), $fpm);
        self::assertStringContainsString('Hello world!', Http::request("$nginx->url/")->orFail()->output);
        $nginx->stop();
        $fpm->stop();
    }

    public function testPoolsHaveTheirOwnSettingsAndSurviveAReload(): void
    {
        $script = Site::shared()->write('ini.php', '<?php echo ini_get("precision");');
        $fpm = new Fpm(new Php(), workers: 2, pools: ['a' => ['precision' => 5], 'b' => ['precision' => 6]]);
        $workers = $fpm->workerIds();
        self::assertCount(4, $workers);
        $fpm->reload();
        self::assertSame([], array_intersect($workers, $fpm->workerIds()));
        $requests = [$fpm->send($script), $fpm->send($script, pool: 'b')];
        self::assertSame([5, 6], array_map(fn ($request) => $request->wait()->json(), $requests));
        $fpm->stop();
    }

    public function testStatementsAreCountedAtTheServer(): void
    {
        $site = Site::shared();
        $work = fn () => $site->run(new Php(), 'add_role("a", "A"); add_role("b", "B");')->orFail();
        self::assertCount(2, $site->database->server->statementsDuring($work, '/^(UPDATE|INSERT|DELETE)/'));
    }

    public function testRedisAnswers(): void
    {
        $redis = new Redis();
        self::assertSame('PONG', $redis->command('PING'));
        $redis->stop();
    }

    public function testTheHeavySetHasItsStatedSize(): void
    {
        $roles = HeavySet::roles(Site::shared());
        self::assertCount(20, $roles);
        self::assertCount(400, $roles['administrator']['capabilities']);
        self::assertSame(1500, array_sum(array_map(count(...), array_column($roles, 'capabilities'))));
        self::assertEqualsWithDelta(50_000, strlen(serialize($roles)), 2_500);
    }
}
