<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers;

use Fastroles\Support\Site;

/** Stands in for HyperDB and LudicrousDB. */
class Router extends ReplicatedLayer
{
    public const WPDB = DropIns\RouterDb::class;

    /** @var resource What the drop-in probes. The probes wait in its backlog. */
    private $listener;

    public function __construct(Site $site)
    {
        parent::__construct($site, $site->database->server);
        $context = stream_context_create(['socket' => ['backlog' => 128]]);
        $this->listener = stream_socket_server('tcp://127.0.0.1:0', context: $context);
        $port = parse_url(stream_socket_get_name($this->listener, false), PHP_URL_PORT);
        $this->writeDropIn($this->replica->database->name, $port);
    }

    public function probesDuring(callable $work): int
    {
        $this->acceptProbes();
        $work();
        return $this->acceptProbes();
    }

    private function acceptProbes(): int
    {
        $count = 0;
        while (@stream_socket_accept($this->listener, 0)) {
            $count++;
        }
        return $count;
    }
}
