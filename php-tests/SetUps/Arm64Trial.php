<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Env;
use Fastroles\Support\Php;

/** PHP-FPM with OPcache for arm64, emulated, on what `scripts/build-arm64` made. `make soak-arm64` runs it. */
final class Arm64Trial extends SetUpTestCase
{
    protected const FACTS = ['aarch64', 'fpm-fcgi', 'OPcache'];

    public static function setUpBeforeClass(): void
    {
        putenv('TEST_MODULE=' . self::built('fastroles.so'));
    }

    public static function tearDownAfterClass(): void
    {
        putenv('TEST_MODULE');
        parent::tearDownAfterClass();
    }

    protected static function configure(Php $php): Php
    {
        $emulated = new Php(self::built('php'), self::built('php-fpm'), $php->module, $php->extensions, $php->ini);
        return $emulated->withExtensions('opcache')->withIni(['fastroles.protect_memory' => 1]);
    }

    private static function built(string $name): string
    {
        return Env::projectRoot() . "/build/arm64/$name";
    }
}
