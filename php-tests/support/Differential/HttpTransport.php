<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Http;
use Fastroles\Support\Site;

/** Runs cases through a web server. A subclass says how to start one. */
abstract class HttpTransport implements Transport
{
    /** @var list<Process> What `serve` started. */
    protected array $processes = [];
    /** @var array<string, string> */
    private array $urls = [];

    public function __construct(protected readonly Php $php)
    {
    }

    /** Starts a server for the site, and gives its address without a slash at the end. */
    abstract protected function serve(Site $site): string;

    public function run(Site $site, Stage $firstStage): Result
    {
        $this->urls[$site->root] ??= $this->serve($site);
        // Both sides must see the same address, though their ports differ.
        return Http::request("{$this->urls[$site->root]}/" . Job::SCRIPT, ['Host: localhost']);
    }

    public function stop(): void
    {
        while ($process = array_pop($this->processes)) {
            $process->stop();
        }
        $this->urls = [];
    }
}
