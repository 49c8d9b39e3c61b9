<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

/** One PHP-FPM worker for all cases, without OPcache. */
final class FpmTest extends SetUpTestCase
{
    protected const FACTS = ['fpm-fcgi', 'no OPcache'];
}
