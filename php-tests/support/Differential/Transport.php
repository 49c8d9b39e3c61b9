<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;

/** A way to have one PHP set-up run a site's scenario script, `Job::SCRIPT`, to its end. */
interface Transport
{
    public function __construct(Php $php);

    /** @param Stage $firstStage Up to here, this case's start of WordPress is like any other's. */
    public function run(Site $site, Stage $firstStage): Result;

    /** Ends the processes that were kept for further cases. */
    public function stop(): void;
}
