<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Soak\Effort;
use Fastroles\Support\Soak\Fixture;
use Fastroles\Support\Wait;
use Random\Engine\Mt19937;
use Random\Randomizer;

final class KilledWorkersTest extends SegmentTestCase
{
    public function testKillsUnderLoadHarmNobodyElseAndLoseNoSpace(): void
    {
        $this->fpm = new Fpm(self::php(), self::WORKERS);
        $capacity = $this->capacity();
        $random = new Randomizer(new Mt19937(Effort::seed()));
        $kills = Effort::count(quick: 25, long: 500);
        $killed = [];
        $queries = function () use ($random, $kills, &$killed): iterable {
            while (count($killed) < $kills) {
                yield from array_map(fn () => ['first' => $this->unseen(3), 'more' => 9], range(1, 3));
                usleep($random->getInt(0, 20_000));
                $worker = $random->shuffleArray(array_diff($this->fpm->workerIds(), $killed))[0];
                posix_kill($worker, SIGKILL) && $killed[] = $worker;
            }
        };

        [$answered, $cutOff] = [0, 0];
        foreach ($this->underLoad($queries()) as $result) {
            $result->status === 502 ? $cutOff++ : $answered += (int) (bool) self::checked($result);
        }

        Wait::until(fn () => substr_count($this->fpm->log(), 'on signal 9') === $kills, 'the master to see each kill');
        self::assertGreaterThan(0, $cutOff);
        self::assertLessThanOrEqual($kills, $cutOff);
        self::assertGreaterThanOrEqual($capacity, $capacityAfter = $this->capacity());
        Effort::report($this->toString(), compact('kills', 'answered', 'cutOff', 'capacity', 'capacityAfter'));
    }

    public function testAReloadUnderLoadGivesNoWrongAnswer(): void
    {
        $this->fpm = new Fpm(self::php(), self::WORKERS);
        $capacity = $this->capacity();
        $reloads = Effort::count(quick: 1, long: 10);
        $queries = function () use ($reloads): iterable {
            for ($round = 0; $round <= $reloads; $round++) {
                $round > 0 && $this->fpm->reload();
                yield from array_map(fn () => ['first' => $this->unseen(3), 'more' => 9], range(1, 2 * self::WORKERS));
            }
        };

        [$answered, $cutOff] = [0, 0];
        foreach ($this->underLoad($queries()) as $result) {
            $result->status === 502 ? $cutOff++ : $answered += (int) (bool) self::checked($result);
        }

        // PHP-FPM itself ends the requests that are running at a reload.
        self::assertLessThanOrEqual($reloads * self::WORKERS, $cutOff);
        self::assertGreaterThanOrEqual($capacity, $this->capacity());
        Effort::report($this->toString(), compact('reloads', 'answered', 'cutOff'));
    }

    /** A worker spends most of a request elsewhere. These processes do little but store sets. */
    public function testProcessesStoppedOrKilledWhileStoringBlockNobody(): void
    {
        $kills = Effort::count(quick: 100, long: 5_000);
        $script = Fixture::addTo($this->site, __DIR__ . '/fixtures/kill-writers.php');

        $answer = self::php()->start([$script, (string) $kills, (string) Effort::seed()])->wait(1_800)->json();

        self::assertSame([-SIGKILL => $kills], $answer['endings']);
        self::assertSame([], $answer['faults']);
        self::assertGreaterThan($kills, $answer['evictions']);
        self::assertGreaterThan(0, $answer['capacity']);
        self::assertGreaterThanOrEqual($answer['capacity'], $answer['capacityAfter']);
        Effort::report($this->toString(), compact('kills') + array_slice($answer, 2));
    }
}
