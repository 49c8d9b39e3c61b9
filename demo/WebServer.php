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
    /** How the site really runs: "stock", "assisted" or "native". */
    public readonly string $mode;

    public function __construct(private readonly Site $site, Php $php, int $workers = 1, ?int $port = null)
    {
        $php = $php->withExtensions('opcache', 'dom', 'xml')->withIni(['opcache.revalidate_freq' => 2]);
        $this->nginx = new Nginx($site, new Fpm($php, $workers), port: $port);
        for ($request = 0; $request < self::WARM_UP_REQUESTS; $request++) {
            $reading = $this->reading();
        }
        $this->mode = $reading['mode'];
        if ($this->mode === 'off') {
            throw new RuntimeException("fastroles is off: {$reading['reason']}");
        }
    }

    public function milliseconds(string $path): float
    {
        $start = hrtime(true);
        Http::request($this->nginx->url . $path)->orFail();
        return (hrtime(true) - $start) / 1e6;
    }

    /** The writes that the database receives from one request. */
    public function writes(string $path): int
    {
        $request = fn (): float => $this->milliseconds($path);
        $database = $this->site->database->server;
        return count($database->statementsDuring($request, '/^\s*(INSERT|UPDATE|DELETE|REPLACE)/i'));
    }

    /** @return array{mode: string, reason: string|null} What meter.php reports. */
    private function reading(): array
    {
        $page = Http::request("{$this->nginx->url}/", ['X-Demo-Meter: 1'])->orFail()->output;
        return json_decode(strrchr($page, "\n"), true, flags: JSON_THROW_ON_ERROR);
    }
}
