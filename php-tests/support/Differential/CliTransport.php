<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;

/** A new CLI process for each case. */
final class CliTransport implements Transport
{
    public function __construct(private readonly Php $php)
    {
    }

    public function run(Site $site, Stage $firstStage): Result
    {
        return $this->php->run(["$site->root/" . Job::SCRIPT]);
    }

    public function stop(): void
    {
    }
}
