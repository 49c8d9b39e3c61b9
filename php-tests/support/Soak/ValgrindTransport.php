<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use Fastroles\Support\Differential\ForkTransport;
use Fastroles\Support\Differential\FpmTransport;
use Fastroles\Support\Differential\Job;
use Fastroles\Support\Differential\Stage;
use Fastroles\Support\Differential\Transport;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/**
 * Runs the extension's side under valgrind, without starting PHP anew for each case.
 *
 * Most cases run in a forked process, which is also checked for leaks. Those that prepare the site or die
 * run in a PHP-FPM worker, where PHP tracks its blocks: it leaks after a fatal error, and has no memory limit
 * otherwise.
 */
final class ValgrindTransport implements Transport
{
    private static ?string $logs = null;
    private readonly ForkTransport $fork;
    private readonly FpmTransport $fpm;

    public function __construct(Php $php)
    {
        $watch = $php->module === null ? static fn (Php $stock): Php => $stock : self::watch(...);
        $this->fork = new ForkTransport($watch($php, true));
        $this->fpm = new FpmTransport($watch($php->withExtensions('opcache'), false));
    }

    public static function watch(Php $php, bool $checkLeaks): Php
    {
        self::$logs ??= Workspace::folder('valgrind');
        return $php->withIni(['pcre.jit' => 0])->wrappedIn(
            ...['env', 'USE_ZEND_ALLOC=0', 'USE_TRACKED_ALLOC=' . (int) !$checkLeaks, 'ZEND_DONT_UNLOAD_MODULES=1'],
            ...['valgrind', '--quiet', '--num-callers=30', '--log-file=' . self::$logs . '/%p'],
            ...['--show-leak-kinds=definite', '--leak-check=' . ($checkLeaks ? 'full' : 'no')],
        );
    }

    /** What valgrind has reported since the last call. */
    public static function takeReports(): string
    {
        static $read = [];
        $reports = '';
        foreach (self::$logs === null ? [] : glob(self::$logs . '/*') as $log) {
            $reports .= $news = file_get_contents($log, offset: $read[$log] ?? 0);
            $read[$log] = ($read[$log] ?? 0) + strlen($news);
        }
        return $reports;
    }

    public function run(Site $site, Stage $firstStage): Result
    {
        $needsWorker = $firstStage === Stage::Config || Job::takeFrom($site->root)->scenario()->dies;
        return ($needsWorker ? $this->fpm : $this->fork)->run($site, $firstStage);
    }

    public function stop(): void
    {
        $this->fork->stop();
        $this->fpm->stop();
    }
}
