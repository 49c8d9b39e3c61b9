<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Effort;

/** Core's files are replaced on a running server. */
final class CoreUpdateTest extends NeighboursTestCase
{
    private const USER_CLASS = 'wp-includes/class-wp-user.php';

    /** @dataProvider compilers */
    public function testAPatchTakesEffectAtOnceWhileRequestsRun(array $ini): void
    {
        $site = Site::shared();
        $script = self::addPlugin($site);
        $file = "$site->root/" . self::USER_CLASS;
        $versions = ['patched' => self::patched(file_get_contents($file)), 'known' => file_get_contents($file)];
        $expected = [];
        foreach ($versions as $name => $code) {
            $site->write(self::USER_CLASS, $code);
            $expected[$name] = Php::stock()->run([$script])->json()['seen'];
        }
        self::assertNotSame($expected['known'], $expected['patched']);

        $fpm = new Fpm(self::compiling(Php::native(), $ini), workers: 2);
        self::assertSame([true], $fpm->request($script)->json()['native']);
        for ($round = 0; $round < Effort::count(quick: 1, long: 20); $round++) {
            foreach ($versions as $name => $code) {
                $running = [$fpm->send($script), $fpm->send($script)];
                usleep(500 * $round);
                rename($site->write('update.php', $code), $file);
                foreach ($running as $request) {
                    $answer = $request->wait()->json();
                    $allowed = $answer['native'] === [false] ? $expected : [$expected['known']];
                    self::assertContains($answer['seen'], $allowed);
                    self::assertCount(1, $answer['native']);
                }
                $answer = $fpm->request($script)->json();
                self::assertSame([$expected[$name], [$name === 'known']], [$answer['seen'], $answer['native']]);
            }
        }
        $fpm->stop();
    }

    public function testAPatchThatKeepsTheFilesSizeAndTimeIsSeen(): void
    {
        $site = Site::shared();
        $script = self::addPlugin($site);
        $original = file_get_contents("$site->root/" . self::USER_CLASS);
        $patched = self::patched($original);
        $file = $site->write(self::USER_CLASS, str_pad($original, strlen($patched)));
        $fpm = new Fpm(Php::native());
        self::assertSame([true], $fpm->request($script)->json()['native']);

        $time = filemtime($file);
        file_put_contents($file, $patched);
        touch($file, $time);

        self::assertSame([false], $fpm->request($script)->json()['native']);
        $fpm->stop();
    }

    public function testAWholeReleaseReplacesAnother(): void
    {
        $releases = Release::underTest();
        $site = new Site(array_shift($releases));
        $script = self::addPlugin($site);
        // No JIT: PHP 8.2's tracing JIT crashes in this test, without the extension too.
        $fpm = new Fpm(self::compiling(Php::native(), []));
        $behaviours = [];
        foreach ([null, ...$releases] as $release) {
            $release?->copyTo($site->root);
            $answer = $fpm->request($script)->json();
            self::assertSame(Php::stock()->run([$script])->json()['seen'], $answer['seen']);
            self::assertSame([true], $answer['native']);
            $behaviours[] = $answer['status']['release'];
        }
        self::assertSame($behaviours, array_unique($behaviours));
        $fpm->stop();
    }
}
