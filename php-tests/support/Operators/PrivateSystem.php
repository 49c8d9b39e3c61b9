<?php

declare(strict_types=1);

namespace Fastroles\Support\Operators;

use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Workspace;

/** A view of this machine in which changes to /etc, /usr and /var are seen by no one else. Needs root. */
final class PrivateSystem
{
    /** As under sudo: no cargo. */
    private const PATH = '/usr/sbin:/usr/bin:/sbin:/bin';

    private readonly Process $holder;

    public function __construct()
    {
        $this->holder = new Process(['unshare', '--mount', '--propagation', 'private', 'sh', '-ec', <<<'SH'
            mount -t tmpfs tmpfs "$0"
            for name in etc usr var; do
                mkdir "$0/$name" "$0/$name.work"
                mount -t overlay overlay -o "lowerdir=/$name,upperdir=$0/$name,workdir=$0/$name.work" "/$name"
            done
            # A package must not restart the machine's own PHP-FPM.
            mount -t tmpfs tmpfs /run
            printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
            chmod +x /usr/sbin/policy-rc.d
            echo ready
            exec sleep infinity
            SH, Workspace::folder('layers')]);
        $this->holder->waitUntil(fn () => $this->holder->output() === "ready\n");
    }

    public function run(string $shellCommand, string $folder = '/', ?float $seconds = null): Result
    {
        return $this->start($shellCommand, $folder)->wait($seconds);
    }

    public function start(string $shellCommand, string $folder = '/'): Process
    {
        return new Process([
            'nsenter', '--mount', '--target', (string) $this->holder->id,
            'env', '--ignore-environment', "--chdir=$folder", 'PATH=' . self::PATH, 'sh', '-ec', $shellCommand,
        ]);
    }

    public function discard(): void
    {
        $this->holder->stop();
    }
}
