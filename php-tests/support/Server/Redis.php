<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Process;
use Fastroles\Support\Workspace;

/** A private Redis on a socket, which saves nothing. */
final class Redis
{
    public readonly string $socket;
    public readonly Process $process;

    public function __construct()
    {
        $folder = Workspace::folder('redis');
        $this->socket = "$folder/socket";
        $this->process = new Process(
            ['redis-server', '--port', '0', '--unixsocket', $this->socket, '--dir', $folder, '--save', ''],
        );
        $this->process->waitUntilListening("unix://$this->socket");
    }

    /** Runs one command, such as FLUSHALL, and gives its answer as text. */
    public function command(string ...$words): string
    {
        return rtrim(Process::run(['redis-cli', '-s', $this->socket, ...$words])->orFail()->output, "\n");
    }

    public function stop(): void
    {
        $this->process->stop();
    }
}
