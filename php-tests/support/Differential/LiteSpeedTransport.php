<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Server\LiteSpeed;
use Fastroles\Support\Site;

/** One LiteSpeed PHP server runs all cases, of all sites. */
final class LiteSpeedTransport implements Transport
{
    private ?LiteSpeed $server = null;

    public function __construct(private readonly Php $php)
    {
    }

    public function run(Site $site, Stage $firstStage): Result
    {
        $this->server ??= new LiteSpeed($this->php);
        return $this->server->request("$site->root/" . Job::SCRIPT);
    }

    public function stop(): void
    {
        $this->server?->stop();
        $this->server = null;
    }
}
