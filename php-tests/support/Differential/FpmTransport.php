<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;

/** One PHP-FPM worker serves all cases, of all sites. */
final class FpmTransport implements Transport
{
    private ?Fpm $fpm = null;

    public function __construct(private readonly Php $php)
    {
    }

    public function run(Site $site, Stage $firstStage): Result
    {
        $this->fpm ??= new Fpm($this->php);
        // From a GET request the server could learn to defer the writes of later cases.
        return $this->fpm->request("$site->root/" . Job::SCRIPT, post: '');
    }

    public function stop(): void
    {
        $this->fpm?->stop();
        $this->fpm = null;
    }
}
