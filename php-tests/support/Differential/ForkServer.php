<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** A WordPress process that waits at one stage of its start. The other end is in Player. */
final class ForkServer
{
    public readonly Process $process;
    /** @var resource|false */
    private $connection = false;
    private int $outputRead = 0;
    private int $errorsRead = 0;

    public function __construct(Php $php, Site $site, Stage $stage)
    {
        $socket = Workspace::path('fork');
        $listener = stream_socket_server("unix://$socket");
        $this->process = $php->start(["$site->root/" . Job::SCRIPT, $stage->value, $socket]);
        $this->process->waitUntil(fn () => $this->connection = @stream_socket_accept($listener, 0));
        stream_set_blocking($this->connection, false);
    }

    public function runCase(): Result
    {
        fwrite($this->connection, "\n");
        $this->process->waitUntil(function () use (&$status): bool {
            return ($status = fgets($this->connection)) !== false;
        });
        $output = $this->process->output($this->outputRead);
        $errors = $this->process->errors($this->errorsRead);
        $this->outputRead += strlen($output);
        $this->errorsRead += strlen($errors);
        return new Result((int) $status, $output, $errors);
    }
}
