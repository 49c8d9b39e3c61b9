<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers;

use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** Stands in for W3 Total Cache's database cache. */
final class QueryCache extends Layer
{
    public const WPDB = DropIns\QueryCacheDb::class;

    public function __construct(Site $site)
    {
        parent::__construct($site);
        $this->writeDropIn(Workspace::folder('query-cache'));
    }
}
