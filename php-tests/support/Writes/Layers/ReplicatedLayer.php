<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers;

use Fastroles\Support\Server\MariaDb;
use Fastroles\Support\Site;

/** A layer that reads from a replica, which lags until `catchUp`. */
abstract class ReplicatedLayer extends Layer
{
    public readonly Replica $replica;

    /** @var array<string, Replica> Kept for the run, so that only the tables that changed are copied. */
    private static array $replicas = [];

    public function __construct(Site $site, MariaDb $replicaServer)
    {
        parent::__construct($site);
        $this->replica = self::$replicas[$site->root]
            ??= new Replica($site->database, $replicaServer->createDatabase());
        $this->replica->refresh();
    }

    public function catchUp(): void
    {
        $this->replica->refresh();
    }

    /** How often the layer opened a socket to see whether the replica is up. */
    abstract public function probesDuring(callable $work): int;
}
