<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;

/** PHP-FPM with the JIT that compiles every function. */
final class FunctionJitTest extends SetUpTestCase
{
    protected const FACTS = ['OPcache', 'function JIT'];

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache')->withIni([
            'opcache.jit' => 'function',
            'opcache.jit_buffer_size' => '256M',
            'fastroles.protect_memory' => 1,
        ]);
    }
}
