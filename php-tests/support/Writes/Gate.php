<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes;

use Fastroles\Support\Wait;
use Fastroles\Support\Workspace;

/** Holds requests at a chosen line, so that a test decides how they interleave. */
final class Gate
{
    private readonly string $folder;
    /** @var resource Locked while the gate is shut. */
    private $bar;

    public function __construct()
    {
        $this->folder = Workspace::folder('gate');
        touch("$this->folder/arrivals");
        flock($this->bar = fopen("$this->folder/bar", 'w'), LOCK_EX);
    }

    /** A failed test must not leave workers waiting. */
    public function __destruct()
    {
        $this->open();
    }

    public function awaitArrivals(int $count = 1): void
    {
        $arrived = fn (): bool => strlen(file_get_contents("$this->folder/arrivals")) >= $count;
        Wait::until($arrived, "$count requests to reach the gate");
    }

    public function open(): void
    {
        flock($this->bar, LOCK_UN);
    }

    /** The expression that waits here. */
    public function __toString(): string
    {
        return 'Probe::waitAt(' . var_export($this->folder, true) . ')';
    }
}
