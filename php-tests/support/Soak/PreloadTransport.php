<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use Fastroles\Support\Differential\Job;
use Fastroles\Support\Differential\Stage;
use Fastroles\Support\Differential\Transport;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** A PHP-FPM for each site, which preloads some of core's classes, but none of the role classes. */
final class PreloadTransport implements Transport
{
    private const SCRIPT = <<<'PHP'
        foreach (['hook', 'error', 'object-cache', 'post', 'query', 'user-query', 'meta-query'] as $name) {
            opcache_compile_file("$root/wp-includes/class-wp-$name.php");
        }
        PHP;

    /** @var array<string, Fpm> */
    private array $servers = [];

    public function __construct(private readonly Php $php)
    {
    }

    /** @param string $code The preload script, in which `$root` is the site's folder. */
    public static function preloading(Php $php, Site $site, string $code): Php
    {
        $script = Workspace::path('preload.php');
        Files::write($script, '<?php $root = ' . var_export($site->root, true) . ";\n$code\n");
        $user = posix_getpwuid(posix_geteuid())['name'];
        return $php->withExtensions('opcache')
            ->withIni(['opcache.preload' => $script, 'opcache.preload_user' => $user]);
    }

    public function run(Site $site, Stage $firstStage): Result
    {
        $this->servers[$site->root] ??= new Fpm(self::preloading($this->php, $site, self::SCRIPT));
        return $this->servers[$site->root]->request("$site->root/" . Job::SCRIPT);
    }

    public function stop(): void
    {
        while ($server = array_pop($this->servers)) {
            $server->stop();
        }
    }
}
