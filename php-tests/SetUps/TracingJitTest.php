<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;

/** PHP-FPM with the tracing JIT, which compiles early and keeps its traces from case to case. */
final class TracingJitTest extends SetUpTestCase
{
    protected const FACTS = ['OPcache', 'tracing JIT'];

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache')->withIni([
            'opcache.jit' => 'tracing',
            'opcache.jit_buffer_size' => '128M',
            'opcache.jit_hot_func' => 2,
            'opcache.jit_hot_loop' => 2,
            'opcache.jit_max_root_traces' => 20_000,
            'fastroles.protect_memory' => 1,
        ]);
    }
}
