<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Soak\Reports;
use Fastroles\Support\Wait;
use Fastroles\Support\Workspace;

/** A private PHP-FPM master, with a socket for each pool. */
final class Fpm
{
    public readonly Process $process;
    private readonly string $folder;

    /**
     * @param int $workers In each pool.
     * @param array<string, array<string, string|int>> $pools The ini values of each pool. The first is the default.
     * @param list<string> $directives Further lines for every pool, such as "pm.max_requests = 1".
     */
    public function __construct(
        Php $php,
        int $workers = 1,
        private readonly array $pools = ['www' => []],
        array $directives = [],
    ) {
        $this->folder = Workspace::folder('fpm');
        $lines = ['[global]', "error_log = $this->folder/log", 'log_limit = 65536', 'daemonize = no'];
        foreach ($pools as $pool => $ini) {
            array_push($lines, "[$pool]", 'listen = ' . $this->socket($pool), 'pm = static');
            array_push($lines, "pm.max_children = $workers", 'catch_workers_output = yes', 'clear_env = no');
            array_push($lines, ...$directives);
            foreach ($ini as $name => $value) {
                $lines[] = "php_admin_value[$name] = \"$value\"";
            }
        }
        Files::write("$this->folder/conf", implode("\n", $lines) . "\n");
        Files::write("$this->folder/log", '');
        $this->process = new Process(
            [...$php->command($php->fpmBinary), '--allow-to-run-as-root', '--fpm-config', "$this->folder/conf"],
        );
        $this->process->waitUntil(fn () => $this->starts() > 0);
        Reports::watch($php, $this->logOnceIdle(...));
        Workspace::atExit($this->stop(...));
    }

    public function socket(?string $pool = null): string
    {
        return "$this->folder/" . ($pool ?? array_key_first($this->pools)) . '.socket';
    }

    /**
     * Starts a request and returns at once, so that several can run together.
     *
     * @param string $script A full path.
     * @param array<string, mixed> $query
     * @param array<string, string> $server Entries of $_SERVER, such as HTTP_COOKIE or REQUEST_URI.
     * @param string|null $post A form-encoded body.
     */
    public function send(
        string $script,
        array $query = [],
        ?string $pool = null,
        array $server = [],
        ?string $post = null,
    ): FastCgiRequest {
        $name = '/' . basename($script);
        $queryString = http_build_query($query);
        return new FastCgiRequest($this->socket($pool), $server + [
            'SCRIPT_FILENAME' => $script,
            'SCRIPT_NAME' => $name,
            'REQUEST_URI' => rtrim("$name?$queryString", '?'),
            'QUERY_STRING' => $queryString,
            'REQUEST_METHOD' => $post === null ? 'GET' : 'POST',
            'CONTENT_TYPE' => $post === null ? '' : 'application/x-www-form-urlencoded',
            'CONTENT_LENGTH' => (string) strlen($post ?? ''),
            'SERVER_PROTOCOL' => 'HTTP/1.1',
            'SERVER_NAME' => 'localhost',
            'SERVER_PORT' => '80',
            'HTTP_HOST' => 'localhost',
            'REMOTE_ADDR' => '127.0.0.1',
        ], $post ?? '');
    }

    /** Takes the arguments of `send`, and waits for the response. */
    public function request(mixed ...$arguments): Result
    {
        return $this->send(...$arguments)->wait();
    }

    /** Reloads the master as an operator does, and waits until it serves again. */
    public function reload(): void
    {
        $starts = $this->starts();
        $this->process->signal(SIGUSR2);
        $this->process->waitUntil(fn () => $this->starts() > $starts);
    }

    /** @return list<int> The process ids of the workers of all pools. */
    public function workerIds(): array
    {
        $ids = [];
        foreach (glob('/proc/[0-9]*/stat') as $file) {
            // A process may end at any moment.
            if (preg_match("/^(\d+) .*\) [^Z] {$this->process->id} /s", (string) @file_get_contents($file), $match)) {
                $ids[] = (int) $match[1];
            }
        }
        return $ids;
    }

    /** The master's log, which tells of workers that crashed and holds what they wrote to stderr. */
    public function log(): string
    {
        return $this->process->errors() . file_get_contents("$this->folder/log");
    }

    public function stop(): void
    {
        if (Reports::arePossible()) {
            $this->logOnceIdle();
        }
        $this->process->stop();
    }

    /** A worker reports leaks after its response, and the master logs them later still. */
    private function logOnceIdle(): string
    {
        $isBusy = static fn (int $id) => preg_match('/\) [RD] /', (string) @file_get_contents("/proc/$id/stat"));
        if ($this->process->isRunning()) {
            Wait::atMost(30, fn () => !array_filter([...$this->workerIds(), $this->process->id], $isBusy));
        }
        return $this->log();
    }

    private function starts(): int
    {
        return substr_count(file_get_contents("$this->folder/log"), 'ready to handle connections');
    }
}
