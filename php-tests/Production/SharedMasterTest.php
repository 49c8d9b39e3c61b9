<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Effort;

/** Two pools and two installations under one PHP-FPM master. */
final class SharedMasterTest extends NeighboursTestCase
{
    private const POOLS = ['on' => [], 'off' => ['fastroles.enable' => 0]];

    public static function orders(): iterable
    {
        foreach (self::compilers() as $name => [$ini]) {
            yield "$name, native first" => [$ini, ['on', 'off']];
            if (Effort::isLong() || $name === 'OPcache') {
                yield "$name, stock first" => [$ini, ['off', 'on']];
            }
        }
    }

    /**
     * The second installation has a patched WP_User, so it is on stock in both pools.
     *
     * @dataProvider orders
     */
    public function testEachRequestSeesOnlyItsOwnClassesAndRoles(array $ini, array $pools): void
    {
        [$known, $patched] = [Site::shared(), Site::shared(multisite: true)];
        $userClass = 'wp-includes/class-wp-user.php';
        $patched->write($userClass, self::patched(file_get_contents("$patched->root/$userClass")));
        $patched->run(Php::stock(), 'get_role("author")->add_cap("local");')->orFail();
        $scripts = ['known' => self::addPlugin($known), 'patched' => self::addPlugin($patched)];
        $expected = array_map(fn (string $script) => Php::stock()->run([$script])->json()['seen'], $scripts);
        self::assertNotSame($expected['known'], $expected['patched']);

        $fpm = new Fpm(self::compiling(Php::native(), $ini), pools: self::POOLS);
        for ($round = 0; $round < Effort::count(quick: 2, long: 25); $round++) {
            foreach ($pools as $pool) {
                foreach ($scripts as $name => $script) {
                    $result = $fpm->request($script, pool: $pool);
                    $context = "Round $round, $name files, pool $pool: $result\n{$fpm->log()}";
                    self::assertSame(200, $result->status, $context);
                    self::assertSame($expected[$name], $result->json()['seen'], $context);
                    self::assertSame([$pool === 'on' && $name === 'known'], $result->json()['native'], $context);
                }
            }
        }
        $fpm->stop();
    }

    public function testNoFunctionTellsOfAnotherInstallation(): void
    {
        [$busy, $quiet] = [Site::shared(), Site::shared(multisite: true)];
        $busy->addMuPlugin('secret-plugin', 'add_action("init", fn () => get_role("author")->add_cap("secret_cap"));');
        $scripts = [self::addPlugin($busy), self::addPlugin($quiet)];
        $fpm = new Fpm(Php::native()->withExtensions('opcache'));

        array_map(fn () => $fpm->request($scripts[0])->orFail(), range(1, 3));
        [$own, $other] = array_map($fpm->request(...), $scripts);

        $fpm->stop();
        self::assertStringEndsWith('/secret-plugin.php', $own->json()['callers'][0]['file']);
        self::assertSame([[true], []], [$other->json()['native'], $other->json()['callers']]);
        self::assertStringNotContainsString('secret', $other->output);
    }
}
