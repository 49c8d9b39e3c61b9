<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Env;
use Fastroles\Support\Php;

enum Side: string
{
    case Stock = 'stock';
    case Assisted = 'assisted';
    case Native = 'native';

    /** For the sections that leave assisted mode out. */
    public const PAIR = [self::Stock, self::Native];

    public function hasExtension(): bool
    {
        return $this !== self::Stock && Env::get('TEST_STOCK_ONLY') !== '1';
    }

    public function label(): string
    {
        return $this->hasExtension() || $this === self::Stock ? $this->value : "stock as $this->value";
    }

    public function php(): Php
    {
        return match (true) {
            !$this->hasExtension() => Php::stock(),
            $this === self::Assisted => Php::assisted(),
            default => Php::native(),
        };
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
