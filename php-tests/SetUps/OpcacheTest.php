<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Soak\Effort;

/** PHP-FPM with OPcache. Our memory faults at any stray write, and in the long form OPcache's too. */
final class OpcacheTest extends SetUpTestCase
{
    protected const FACTS = ['fpm-fcgi', 'OPcache', 'read-only cache'];

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache')
            ->withIni(['opcache.protect_memory' => (int) Effort::isLong(), 'fastroles.protect_memory' => 1]);
    }
}
