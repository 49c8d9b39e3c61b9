<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Workspace;

/** A private `lsphp` on a socket: the PHP that LiteSpeed's web servers talk to. */
final class LiteSpeed
{
    /** Who serves requests when the tests run as root. */
    private const USER = 'www-data';

    private readonly Process $process;
    private readonly string $socket;

    public function __construct(Php $php)
    {
        $series = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
        $install = [Env::projectRoot() . '/scripts/install-packages', "php$series-litespeed"];
        Process::run($install, seconds: 600)->orFail();
        $folder = Workspace::folder('litespeed');
        $this->socket = "$folder/socket";
        Files::write("$folder/ini/php.ini", implode("\n", $php->iniLines()) . "\n");
        $command = ["lsphp$series", '-c', "$folder/ini/php.ini", '-b', $this->socket];
        if (posix_geteuid() === 0) {
            chgrp(Workspace::root(), self::USER);
            chmod(Workspace::root(), 0710);
            chown($folder, self::USER);
            $user = ['--reuid', self::USER, '--regid', self::USER, '--clear-groups'];
            $command = ['setpriv', ...$user, '--pdeathsig', 'keep', ...$command];
        }
        // Workers are forked and then kept. A folder without ini files keeps the machine's own from being read.
        $env = ['LSAPI_CHILDREN' => '2', 'LSAPI_AVOID_FORK' => '1', 'PHP_INI_SCAN_DIR' => $folder];
        $this->process = new Process($command, $env);
        $this->process->waitUntilListening("unix://$this->socket");
    }

    /** @param string $script A full path. */
    public function request(string $script): Result
    {
        return (new LsapiRequest($this->socket, $script))->wait();
    }

    public function stop(): void
    {
        $this->process->stop();
    }
}
