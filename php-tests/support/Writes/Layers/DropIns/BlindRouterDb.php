<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers\DropIns;

/** Sends every read to the replica, also a locking one and one that follows a write. */
final class BlindRouterDb extends RouterDb
{
    protected function readsFromReplica(string $table): bool
    {
        return true;
    }
}
