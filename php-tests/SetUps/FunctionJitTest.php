<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Soak\Jit;

/** PHP-FPM with the JIT that compiles every function. */
final class FunctionJitTest extends SetUpTestCase
{
    protected const FACTS = ['OPcache', 'function JIT'];

    public static function cases(): iterable
    {
        foreach (parent::cases() as $name => $arguments) {
            // This one crashes PHP 8.2's function JIT without the extension.
            if (!str_starts_with($name, 'reentry: a destructor throws,')) {
                yield $name => $arguments;
            }
        }
    }

    protected static function configure(Php $php): Php
    {
        Jit::skipIfBroken('function');
        return $php->withExtensions('opcache')->withIni([
            'opcache.jit' => 'function',
            'opcache.jit_buffer_size' => '256M',
            'fastroles.protect_memory' => 1,
        ]);
    }
}
