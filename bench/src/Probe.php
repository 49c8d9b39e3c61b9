<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Closure;
use RuntimeException;

/** Measures a workload from inside its request. */
final class Probe
{
    /** Slices are shorter than a turn on the processor, so that most of them run undisturbed. */
    private const SLICE_NANOSECONDS = 1_000_000;
    private const SLICES = 7;

    /** @var array<string, mixed> */
    public array $readings = [];

    /** @param Closure(): void $awaitTurn */
    public function __construct(
        public readonly RoleSet $set,
        public readonly ?int $count,
        private readonly Closure $awaitTurn,
    ) {
    }

    /** @return array<string, array{name: string, capabilities: array<string, bool>}> The set that was stored. */
    public function roles(): array
    {
        // Not from a PHP file: unserialize() would find its strings in OPcache, and do less work from then on.
        return unserialize(file_get_contents(ABSPATH . "roles-{$this->set->value}.txt"));
    }

    /**
     * Times an operation that is warm. The time of the loop itself is included.
     *
     * @param Closure(int): mixed $loop Does it so many times, and returns the last answer.
     */
    public function repeat(Closure $loop): mixed
    {
        $loop(1);
        $count = $this->count ?? self::countPerSlice($loop);
        if ($this->count !== null) {
            // The JIT compiles a loop only after it has run for a while.
            $loop($count);
        }
        $times = [];
        for ($slice = $this->count === null ? self::SLICES : 1; $slice > 0; $slice--) {
            ($this->awaitTurn)();
            // The other side's turn has emptied the processor's caches.
            $loop(1);
            $answer = $this->time($loop, $count);
            $times[] = $this->readings['time'];
        }
        $this->readings['time'] = Estimate::of($times)->value;
        return $answer;
    }

    /**
     * Times one run, and notes the request memory that it keeps and that it needed at most.
     *
     * @param Closure(int): mixed $operations
     */
    public function once(Closure $operations, int $count = 1): mixed
    {
        $this->time(static fn (): bool => true, 1, marked: false);
        memory_reset_peak_usage();
        $before = memory_get_usage();
        $answer = $this->time($operations, $count);
        [$kept, $peak] = [memory_get_usage() - $before, memory_get_peak_usage() - $before];
        $this->readings += ['kept' => $kept, 'peak' => $peak];
        return $answer;
    }

    public function expect(mixed $expected, mixed $actual, string $what): void
    {
        if ($expected !== $actual) {
            $show = static fn (mixed $value): string => substr(json_encode($value), 0, 200);
            throw new RuntimeException("Wrong $what: expected {$show($expected)}, got {$show($actual)}");
        }
    }

    /** @param Closure(int): mixed $loop */
    private function time(Closure $loop, int $count, bool $marked = true): mixed
    {
        // Callgrind cuts its profile at these two calls. See Callgrind::MARK.
        $marked && sys_getloadavg();
        $start = hrtime(true);
        $answer = $loop($count);
        $time = hrtime(true) - $start;
        $marked && sys_getloadavg();
        $this->readings['time'] = $time / $count;
        $this->readings['count'] = $count;
        return $answer;
    }

    /** @param Closure(int): mixed $loop */
    private static function countPerSlice(Closure $loop): int
    {
        $fastest = INF;
        for ($count = 1; $count === 1 || $fastest * $count < self::SLICE_NANOSECONDS; $count *= 2) {
            $start = hrtime(true);
            $loop($count);
            $fastest = min($fastest, max(1, hrtime(true) - $start) / $count);
        }
        return (int) ceil(self::SLICE_NANOSECONDS / $fastest);
    }
}
