<?php

declare(strict_types=1);

namespace Fastroles\Demo;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Server\Http;
use Fastroles\Support\Server\Nginx;
use Fastroles\Support\Site;
use RuntimeException;

/** nginx and PHP-FPM with OPcache in front of the demo site, with or without the extension. */
final class WebServer
{
    /** For OPcache and WordPress to fill their caches. */
    private const WARM_UP_REQUESTS = 3;

    public readonly Nginx $nginx;

    /** Throws unless the site really runs on the classes that `$php` stands for. */
    public function __construct(private readonly Site $site, Php $php, int $workers = 1, ?int $port = null)
    {
        $php = $php->withExtensions('opcache', 'dom', 'xml')->withIni(['opcache.revalidate_freq' => 2]);
        $this->nginx = new Nginx($site, new Fpm($php, $workers), port: $port);
        for ($request = 0; $request < self::WARM_UP_REQUESTS; $request++) {
            $reading = $this->reading('/');
        }
        if ($reading['native'] !== ($php->module !== null)) {
            throw new RuntimeException("fastroles is not active: {$reading['reason']}");
        }
    }

    public function milliseconds(string $path): float
    {
        $start = hrtime(true);
        Http::request($this->nginx->url . $path)->orFail();
        return (hrtime(true) - $start) / 1e6;
    }

    /** @return array{int, int} One request's calls of update_option(), and the writes that the database received. */
    public function counts(string $path): array
    {
        $request = function () use ($path, &$reading): void {
            $reading = $this->reading($path);
        };
        $writes = $this->site->database->server->statementsDuring($request, '/^\s*(INSERT|UPDATE|DELETE|REPLACE)/i');
        return [$reading['update_option'], count($writes)];
    }

    /** @return array{native: bool, reason: string|null, update_option: int} What meter.php reports. */
    private function reading(string $path): array
    {
        $page = Http::request($this->nginx->url . $path, ['X-Demo-Meter: 1'])->orFail()->output;
        return json_decode(strrchr($page, "\n"), true, flags: JSON_THROW_ON_ERROR);
    }
}
