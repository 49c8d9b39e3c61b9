<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Soak\DebianExtension;

/** PHP-FPM with Xdebug, which puts itself around every call. */
final class XdebugTest extends SetUpTestCase
{
    protected const FACTS = ['Xdebug'];

    protected static function configure(Php $php): Php
    {
        return $php->withIni([
            'zend_extension' => DebianExtension::path('xdebug'),
            'xdebug.mode' => 'develop,coverage',
        ]);
    }
}
