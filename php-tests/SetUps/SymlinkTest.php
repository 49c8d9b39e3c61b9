<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Soak\SymlinkTransport;

/** PHP-FPM with OPcache, and WordPress behind a symbolic link. */
final class SymlinkTest extends SetUpTestCase
{
    protected const TRANSPORT = SymlinkTransport::class;
    protected const FACTS = ['OPcache', 'symlink'];

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache');
    }
}
