<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Closure;
use Generator;

/** Takes readings in short rounds, so that the sides of a comparison meet the same noise. */
final class Rounds
{
    /**
     * @param int $passes The rounds are spread over this many starts of the servers, because the
     *     addresses that a process happens to get make it a little faster or slower for life.
     * @param int $warmUps Rounds that are thrown away after each start.
     */
    public function __construct(
        private readonly Lab $lab,
        public readonly int $count,
        private readonly int $passes = 1,
        private readonly int $warmUps = 1,
    ) {
    }

    /**
     * @template T
     * @param array<array-key, array<string, Closure(): (T|Generator)>> $comparisons Each has arms to read.
     * @return array<array-key, array<string, list<T>>> The readings of each arm. Equal indexes are of one round.
     */
    public function take(array $comparisons): array
    {
        $readings = [];
        $passes = min($this->passes, intdiv($this->count + 3, 4));
        for ($pass = 0; $pass < $passes; $pass++) {
            if ($pass > 0) {
                $this->lab->restart();
            }
            $rounds = intdiv($this->count + $pass, $passes);
            foreach ($comparisons as $name => $arms) {
                for ($round = -$this->warmUps; $round < $rounds; $round++) {
                    $taken = self::one(($round + $pass) % 2 === 0 ? $arms : array_reverse($arms));
                    foreach ($round < 0 ? [] : $taken as $arm => $reading) {
                        $readings[$name][$arm][] = $reading;
                    }
                }
            }
        }
        return $readings;
    }

    /**
     * @template T
     * @param array<string, Closure(): (T|Generator)> $arms Generators advance by turns, and return their reading.
     * @return array<string, T>
     */
    public static function one(array $arms): array
    {
        $readings = array_map(static fn (Closure $read): mixed => $read(), $arms);
        $generators = array_filter($readings, static fn (mixed $reading): bool => $reading instanceof Generator);
        while ($running = array_filter($generators, static fn (Generator $arm): bool => $arm->valid())) {
            foreach ($running as $arm) {
                $arm->next();
            }
        }
        return array_map(static fn (Generator $arm): mixed => $arm->getReturn(), $generators) + $readings;
    }
}
