<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers;

use Fastroles\Support\Site;

/** Stands in for the older driver of SQLite Database Integration. */
final class ForeignDriver extends Layer
{
    public const WPDB = DropIns\ForeignDriverDb::class;

    public function __construct(Site $site)
    {
        parent::__construct($site);
        $this->writeDropIn();
    }
}
