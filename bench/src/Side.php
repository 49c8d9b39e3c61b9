<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Env;
use Fastroles\Support\Php;

enum Side: string
{
    case Stock = 'stock';
    case Native = 'native';

    public function hasExtension(): bool
    {
        return $this === self::Native && Env::get('TEST_STOCK_ONLY') !== '1';
    }

    public function label(): string
    {
        return $this->hasExtension() ? 'fastroles' : ($this === self::Stock ? 'stock' : 'stock again');
    }

    public function php(): Php
    {
        return $this->hasExtension() ? Php::native() : Php::stock();
    }

    /** The set-up of a web server. */
    public function serverPhp(bool $jit): Php
    {
        return $this->php()->withExtensions('opcache', 'apcu')->withIni([
            // Otherwise OPcache passes over the files that were just written or checked out.
            'opcache.file_update_protection' => 0,
            'opcache.validate_timestamps' => 0,
            // Under callgrind, the request that compiles WordPress can take longer than PHP allows.
            'max_execution_time' => 0,
            'opcache.jit' => $jit ? 'tracing' : 'disable',
            'opcache.jit_buffer_size' => $jit ? '64M' : 0,
        ]);
    }
}
