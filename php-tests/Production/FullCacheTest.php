<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Soak\Effort;

final class FullCacheTest extends SegmentTestCase
{
    private const STEADY = [11, 12, 13];

    public function testManySetsPassThroughAndTheCacheRecovers(): void
    {
        $this->fpm = new Fpm(self::php(), self::WORKERS);
        $capacity = $this->capacity();
        $sets = Effort::count(quick: 1_000, long: 10_000);
        $perRequest = Effort::count(quick: 10, long: 2);
        // Runs overlap, so that workers read sets which others are storing or evicting.
        $queries = array_map(
            fn (int $first) => ['first' => $first, 'more' => 2 * $perRequest - 1],
            range($first = $this->unseen($sets), $first + $sets - 1, $perRequest),
        );

        $shared = 0;
        foreach ($this->underLoad($queries) as $result) {
            $shared += self::checked($result)['shared'];
        }

        $cache = $this->read(self::STEADY[0])['status']['cache'];
        self::assertGreaterThan($capacity, $cache['evictions']);
        self::assertGreaterThan($capacity, $shared);
        $this->read(self::STEADY[0]);
        $before = $this->read(self::STEADY[0])['status']['cache'];
        $steady = $this->read(self::STEADY[0]);
        self::assertSame(1, $steady['shared']);
        self::assertSame($before['misses'], $steady['status']['cache']['misses']);
        self::assertGreaterThanOrEqual($capacity, $capacityAfter = $this->capacity());
        $figures = compact('sets', 'shared', 'capacity', 'capacityAfter');
        Effort::report($this->toString(), $figures + ['requests' => count($queries)] + array_slice($cache, 2));
    }

    public function testASetThatAlwaysChangesLeavesSteadyOnesCached(): void
    {
        $this->fpm = new Fpm(self::php(), self::WORKERS);
        $queries = [];
        for ($round = 0; $round < Effort::count(quick: 60, long: 1_000); $round++) {
            $queries[] = ['first' => self::STEADY[$round % count(self::STEADY)]];
            $queries[] = ['first' => $this->unseen()];
        }

        $steady = [];
        foreach ($this->underLoad($queries) as $query => $result) {
            $answer = self::checked($result);
            in_array($query['first'], self::STEADY, true) && $steady[] = $answer['shared'];
        }

        $settled = array_slice($steady, 3 * count(self::STEADY));
        self::assertGreaterThanOrEqual(0.9 * count($settled), array_sum($settled));
        Effort::report($this->toString(), ['steady requests' => count($settled), 'shared' => array_sum($settled)]);
    }
}
