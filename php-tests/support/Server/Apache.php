<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** A private Apache on loopback that serves one site with mod_php. */
final class Apache
{
    /** Who serves requests when the tests run as root. */
    private const USER = 'www-data';
    private const MODULES = '/usr/lib/apache2/modules';

    /** Without a slash at the end. */
    public readonly string $url;
    public readonly Process $process;
    private readonly string $folder;

    public function __construct(Site $site, Php $php)
    {
        [$user, $modules, $version] = [self::USER, self::MODULES, PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION];
        $install = [Env::projectRoot() . '/scripts/install-packages', "libapache2-mod-php$version"];
        Process::run($install, seconds: 600)->orFail();
        $this->folder = $folder = Workspace::folder('apache');
        $address = '127.0.0.1:' . Http::freePort();
        $this->url = "http://$address";
        if (posix_geteuid() === 0) {
            chgrp(Workspace::root(), $user);
            chmod(Workspace::root(), 0710);
        }
        Files::write("$folder/ini/php.ini", implode("\n", $php->iniLines()) . "\n");
        Files::write("$folder/conf", <<<CONF
            LoadModule mpm_prefork_module $modules/mod_mpm_prefork.so
            LoadModule authz_core_module $modules/mod_authz_core.so
            LoadModule php_module $modules/libphp$version.so
            ServerName localhost
            Listen $address
            User $user
            Group $user
            PidFile $folder/pid
            DefaultRuntimeDir $folder
            ErrorLog $folder/log
            StartServers 1
            MinSpareServers 1
            MaxRequestWorkers 2
            DocumentRoot $site->root
            PHPIniDir $folder/ini
            <FilesMatch "\.php$">
                SetHandler application/x-httpd-php
            </FilesMatch>

            CONF);
        // A folder without ini files keeps the machine's own from being read.
        $env = ['PHP_INI_SCAN_DIR' => $folder];
        $this->process = new Process(['apache2', '-d', $folder, '-f', "$folder/conf", '-DFOREGROUND'], $env);
        $this->process->waitUntil(fn () => $this->starts() > 0);
    }

    /** Whether Apache's workers can read a file. */
    public static function canRead(string $path): bool
    {
        return posix_geteuid() !== 0
            || Process::run(['runuser', '-u', self::USER, '--', 'test', '-r', $path])->succeeded();
    }

    /** Restarts gracefully, which unloads PHP and loads it again in the same process. */
    public function reload(): void
    {
        $starts = $this->starts();
        $this->process->signal(SIGUSR1);
        $this->process->waitUntil(fn () => $this->starts() > $starts);
    }

    public function log(): string
    {
        return is_file("$this->folder/log") ? file_get_contents("$this->folder/log") : '';
    }

    public function stop(): void
    {
        $this->process->stop();
    }

    private function starts(): int
    {
        return substr_count($this->log(), 'resuming normal operations');
    }
}
