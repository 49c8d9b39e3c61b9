<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers;

/** Stands in for a proxy that splits reads from writes by their first word alone. */
final class BlindRouter extends Router
{
    public const WPDB = DropIns\BlindRouterDb::class;
}
