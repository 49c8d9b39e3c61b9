<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Closure;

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
     * @param array<array-key, array<string, Closure(): T>> $comparisons Each has arms, which take one reading.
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
                    foreach (($round + $pass) % 2 === 0 ? $arms : array_reverse($arms) as $arm => $read) {
                        $reading = $read();
                        if ($round >= 0) {
                            $readings[$name][$arm][] = $reading;
                        }
                    }
                }
            }
        }
        return $readings;
    }
}
