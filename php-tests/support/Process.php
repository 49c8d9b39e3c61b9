<?php

declare(strict_types=1);

namespace Fastroles\Support;

use RuntimeException;

/** A child process, in a group of its own, that never outlives this run. */
final class Process
{
    public readonly int $id;
    /** @var resource Kept because freeing it would wait for the process. */
    private $handle;
    private ?int $status = null;
    private readonly string $files;

    /**
     * @param list<string> $command
     * @param array<string, string> $env Added to this process's environment.
     */
    public function __construct(private readonly array $command, array $env = [], ?string $folder = null)
    {
        $this->files = Workspace::path(basename($command[0]));
        // Debian keeps servers in folders that only root has on its path.
        $env += ['PATH' => getenv('PATH') . ':/usr/sbin:/sbin'] + getenv();
        $this->handle = proc_open(
            ['setsid', 'setpriv', '--pdeathsig', 'TERM', ...$command],
            [['file', '/dev/null', 'r'], ['file', "$this->files.out", 'a'], ['file', "$this->files.err", 'a']],
            $pipes,
            $folder,
            $env,
        ) ?: throw new RuntimeException("Can't start $command[0]");
        $state = proc_get_status($this->handle);
        $this->id = $state['pid'];
        if (!$state['running']) {
            $this->status = $state['signaled'] ? -$state['termsig'] : $state['exitcode'];
        }
        Workspace::atExit($this->stop(...));
    }

    /**
     * @param list<string> $command
     * @param array<string, string> $env
     */
    public static function run(array $command, array $env = [], ?string $folder = null, ?float $seconds = null): Result
    {
        return (new self($command, $env, $folder))->wait($seconds);
    }

    public function isRunning(): bool
    {
        if ($this->status === null && pcntl_waitpid($this->id, $waitStatus, WNOHANG) > 0) {
            $this->status = Result::statusOfChild($waitStatus);
        }
        return $this->status === null;
    }

    public function wait(?float $seconds = null): Result
    {
        if (!Wait::atMost($seconds ?? Env::timeout(), fn () => !$this->isRunning())) {
            $this->stop();
            throw $this->failure('did not end in time');
        }
        return new Result($this->status, $this->output(), $this->errors());
    }

    /** Waits for a condition that this process brings about, and throws if it ends first. */
    public function waitUntil(callable $condition): void
    {
        $holds = fn () => $condition() || ($this->isRunning() ? false : throw $this->failure("ended: $this->status"));
        if (!Wait::atMost(Env::timeout(), $holds)) {
            $this->stop();
            throw $this->failure('did not answer in time');
        }
    }

    /** @param string $address Such as `unix:///path` or `tcp://127.0.0.1:80`. */
    public function waitUntilListening(string $address): void
    {
        $this->waitUntil(static fn () => @stream_socket_client($address) !== false);
    }

    public function signal(int $signal): void
    {
        if ($this->isRunning()) {
            posix_kill($this->id, $signal);
        }
    }

    /** Ends the process and its children. */
    public function stop(int $signal = SIGTERM): void
    {
        if (!$this->isRunning()) {
            return;
        }
        $this->signal($signal);
        Wait::atMost(5, fn () => !$this->isRunning());
        posix_kill(-$this->id, SIGKILL);
        Wait::atMost(5, fn () => !$this->isRunning());
    }

    public function output(int $offset = 0): string
    {
        return file_get_contents("$this->files.out", offset: $offset);
    }

    public function errors(int $offset = 0): string
    {
        return file_get_contents("$this->files.err", offset: $offset);
    }

    private function failure(string $what): RuntimeException
    {
        return new RuntimeException(implode(' ', $this->command) . " $what\n" . $this->output() . $this->errors());
    }
}
