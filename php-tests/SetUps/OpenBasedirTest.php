<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Workspace;

/** PHP-FPM with OPcache, confined to the sites and the tests. */
final class OpenBasedirTest extends SetUpTestCase
{
    protected const FACTS = ['open_basedir'];

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache')
            ->withIni(['open_basedir' => Workspace::root() . ':' . Env::projectRoot()]);
    }
}
