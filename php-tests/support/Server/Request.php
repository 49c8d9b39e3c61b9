<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Result;

/** A request under way. */
interface Request
{
    /** The response. Its status is 502 if the worker died. */
    public function wait(): Result;
}
