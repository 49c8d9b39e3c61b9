<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Apache;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Server\Request;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/**
 * A web host with OPcache and php-redis. It starts on first use and is kept for the run.
 *
 * It is one PHP-FPM master or, on a thread-safe PHP, one process of Apache.
 */
final class Host
{
    public const WORKERS = 8;

    /** @var array<string, self> */
    private static array $hosts = [];
    private readonly Php $php;
    private bool $needsFpm = false;
    private ?Fpm $fpm = null;
    private ?Apache $apache = null;

    private function __construct(Php $php, private readonly ?string $post = null)
    {
        $this->php = $php->withExtensions('opcache')->withRedis();
    }

    public static function stock(): self
    {
        return self::$hosts['stock'] ??= new self(Php::stock());
    }

    /**
     * In the write mode `deferred`, unless the settings or TEST_INI name another.
     *
     * @param array<string, string|int> $ini
     * @param int $number Tells apart hosts that have the same settings.
     */
    public static function native(array $ini = [], int $number = 1): self
    {
        $php = self::withExtension()->withIni($ini);
        return self::$hosts[$number . json_encode($ini)]
            ??= new self($php->withIni($php->ini + ['fastroles.write_mode' => 'deferred']));
    }

    /** In the default write mode. Its requests are POSTs, so that no test teaches it a habit. */
    public static function auto(): self
    {
        return self::$hosts['auto'] ??= new self(self::withExtension(), post: '');
    }

    /** A new server in the default write mode, for GET requests. The caller stops it. */
    public static function learning(): self
    {
        return new self(self::withExtension());
    }

    /** The same as `native`, for code that calls PHP-FPM's own functions. */
    public static function fpm(): self
    {
        $host = Apache::isThreaded() ? self::native(number: 0) : self::native();
        $host->needsFpm = true;
        return $host;
    }

    public function stop(): void
    {
        $this->fpm?->stop();
        $this->apache?->stop();
    }

    /** Starts a request and returns at once. A string is the script's `run`. */
    public function send(Site $site, Script|string $script): Request
    {
        if (Apache::isThreaded() && !$this->needsFpm) {
            $this->apache ??= new Apache(Workspace::root(), $this->php);
            return $this->apache->send($this->write($site, $script), post: $this->post);
        }
        $this->fpm ??= new Fpm($this->php, self::WORKERS);
        return $this->fpm->send($this->write($site, $script), server: ['REQUEST_URI' => '/'], post: $this->post);
    }

    public function request(Site $site, Script|string $script): Result
    {
        return $this->send($site, $script)->wait();
    }

    /** Starts the script as a command-line process. */
    public function start(Site $site, Script|string $script): Process
    {
        return $this->php->withIni(['opcache.enable_cli' => 0])->start([$this->write($site, $script)]);
    }

    private static function withExtension(): Php
    {
        return Env::get('TEST_STOCK_ONLY') === null ? Php::native() : Php::stock();
    }

    private function write(Site $site, Script|string $script): string
    {
        return (is_string($script) ? new Script($script) : $script)->writeTo($site, $this->php->mode());
    }
}
