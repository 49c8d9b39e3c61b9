<?php

namespace Fastroles\Tests\Fixtures;

use Closure;
use stdClass;

/**
 * Makes PHP's cycle collector run at a chosen point, and run a destructor then.
 *
 * PHP collects when its buffer of possible cycles is full. So this fills the buffer, up to a gap that the code under
 * test will close.
 */
final class Collector
{
    public bool $hasRun = false;

    public function __construct(private ?Closure $reaction)
    {
    }

    /** The gap is how many more possible cycles PHP may note before it collects. */
    public function runAfter(int $gap): void
    {
        gc_collect_cycles();
        $garbage = new class ($this->react(...)) {
            public $self;

            public function __construct(private Closure $whenFreed)
            {
            }

            public function __destruct()
            {
                ($this->whenFreed)();
            }
        };
        $garbage->self = $garbage;
        $garbage = null;
        ['threshold' => $threshold, 'roots' => $roots] = gc_status();
        for ($missing = $threshold - 1 - $roots - $gap; $missing > 0; $missing--) {
            $garbage = new stdClass();
            $garbage->self = $garbage;
        }
    }

    public function stop(): void
    {
        $this->reaction = null;
    }

    private function react(): void
    {
        if ($this->reaction !== null) {
            $this->hasRun = true;
            ($this->reaction)();
        }
    }
}
