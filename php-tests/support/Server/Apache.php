<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Soak\Reports;
use Fastroles\Support\Workspace;

/**
 * A private Apache on loopback with mod_php.
 *
 * That is Debian's, in processes. If TEST_MOD_PHP names a thread-safe one, it runs in the threads of the event MPM.
 */
final class Apache
{
    public const THREADS = 8;
    /** Who serves requests when the tests run as root. */
    private const USER = 'www-data';
    private const MODULES = '/usr/lib/apache2/modules';

    /** Without a slash at the end. */
    public readonly string $url;
    public readonly Process $process;
    private readonly string $folder;

    /** @param string $directives Further lines of its configuration. */
    public function __construct(private readonly string $root, Php $php, string $directives = '')
    {
        $this->folder = $folder = Workspace::folder('apache');
        $address = '127.0.0.1:' . Http::freePort();
        $this->url = "http://$address";
        [$user, $modules] = [self::USER, self::MODULES];
        $workers = self::isThreaded() ? self::threads() : self::processes();
        Files::write("$folder/ini/php.ini", implode("\n", $php->iniLines()) . "\n");
        Files::write("$folder/conf", <<<CONF
            $workers
            LoadModule authz_core_module $modules/mod_authz_core.so
            LoadModule rewrite_module $modules/mod_rewrite.so
            ServerName localhost
            Listen $address
            User $user
            Group $user
            PidFile $folder/pid
            DefaultRuntimeDir $folder
            ErrorLog $folder/log
            ErrorLogFormat "%{X-Request}i %M"
            StartServers 1
            DocumentRoot $root
            RewriteEngine On
            RewriteCond %{HTTP:X-Script} .
            RewriteRule ^/$ %{HTTP:X-Script} [PT]
            PHPIniDir $folder/ini
            <FilesMatch "\.php$">
                SetHandler application/x-httpd-php
            </FilesMatch>
            $directives

            CONF);
        // A folder without ini files keeps the machine's own from being read.
        $env = ['PHP_INI_SCAN_DIR' => $folder];
        // Apache won't serve as root. This lets its workers still write the files with which tests hold them.
        $kept = '-all,+dac_override,+kill,+setgid,+setuid';
        $rights = ['setpriv', '--securebits=+no_setuid_fixup', "--bounding-set=$kept"];
        $wrapper = [...self::isThreaded() && posix_geteuid() === 0 ? $rights : [], ...$php->wrapper];
        $command = [...$wrapper, 'apache2', '-d', $folder, '-f', "$folder/conf", '-DFOREGROUND'];
        $this->process = new Process($command, $env);
        $this->process->waitUntil(fn () => $this->starts() > 0);
        Reports::watch($php, $this->log(...));
    }

    public static function isThreaded(): bool
    {
        return Env::get('TEST_MOD_PHP') !== null;
    }

    /** Whether Apache's workers can read a file. */
    public static function canRead(string $path): bool
    {
        return posix_geteuid() !== 0
            || Process::run(['runuser', '-u', self::USER, '--', 'test', '-r', $path])->succeeded();
    }

    /**
     * Starts a request for the front page that this script answers, and returns at once.
     *
     * @param string $script A full path below the document root.
     * @param array<string, mixed> $query
     * @param string|null $post A form-encoded body.
     */
    public function send(string $script, array $query = [], ?string $post = null): Request
    {
        $target = rtrim('/?' . http_build_query($query), '?');
        return new ApacheRequest($this, substr($script, strlen($this->root)), $target, $post);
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

    private static function processes(): string
    {
        [$modules, $version] = [self::MODULES, PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION];
        $install = [Env::projectRoot() . '/scripts/install-packages', "libapache2-mod-php$version"];
        Process::run($install, seconds: 600)->orFail();
        if (posix_geteuid() === 0) {
            chgrp(Workspace::root(), self::USER);
            chmod(Workspace::root(), 0710);
        }
        return <<<CONF
            LoadModule mpm_prefork_module $modules/mod_mpm_prefork.so
            LoadModule php_module $modules/libphp$version.so
            MinSpareServers 1
            MaxRequestWorkers 2
            CONF;
    }

    /** One process serves at a time, so that all requests meet in it. Others may be ending after a restart. */
    private static function threads(): string
    {
        [$modules, $library, $threads] = [self::MODULES, Env::get('TEST_MOD_PHP'), self::THREADS];
        return <<<CONF
            LoadModule mpm_event_module $modules/mod_mpm_event.so
            LoadModule php_module $library
            ThreadsPerChild $threads
            MaxRequestWorkers $threads
            MinSpareThreads 1
            CONF;
    }

    private function starts(): int
    {
        return substr_count($this->log(), 'resuming normal operations');
    }
}
