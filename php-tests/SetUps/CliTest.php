<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;

/** A new process for each case, without OPcache, on a cache that faults at any stray write. */
final class CliTest extends SetUpTestCase
{
    protected const TRANSPORT = 'cli';
    protected const FACTS = ['cli', 'no OPcache', 'read-only cache'];

    protected static function configure(Php $php): Php
    {
        return $php->withIni(['fastroles.protect_memory' => 1]);
    }
}
