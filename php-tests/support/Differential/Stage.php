<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

/** The points of WordPress's start at which a scenario can act. */
enum Stage: string
{
    case Config = 'config';
    case Plugin = 'plugin';
    case Loaded = 'loaded';
}
