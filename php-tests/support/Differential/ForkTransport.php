<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;

/** Starts WordPress once for each site and stage, and forks it for each case. */
final class ForkTransport implements Transport
{
    /** @var array<string, ForkServer> */
    private array $servers = [];

    public function __construct(private readonly Php $php)
    {
    }

    public function run(Site $site, Stage $firstStage): Result
    {
        if ($firstStage === Stage::Config) {
            return (new CliTransport($this->php))->run($site, $firstStage);
        }
        $key = "$site->root $firstStage->value";
        if (!isset($this->servers[$key]) || !$this->servers[$key]->process->isRunning()) {
            $this->servers[$key] = new ForkServer($this->php, $site, $firstStage);
        }
        return $this->servers[$key]->runCase();
    }

    public function stop(): void
    {
        while ($server = array_pop($this->servers)) {
            $server->process->stop(SIGKILL);
        }
    }
}
