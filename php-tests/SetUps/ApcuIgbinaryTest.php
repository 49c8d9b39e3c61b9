<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\DebianExtension;
use Fastroles\Support\Soak\Fixture;

/** PHP-FPM with OPcache, APCu and igbinary. */
final class ApcuIgbinaryTest extends SetUpTestCase
{
    protected const FACTS = ['OPcache', 'APCu', 'igbinary'];

    /**
     * @testWith ["php"]
     *           ["default"]
     *           ["igbinary"]
     */
    public function testWhatOutlivesTheRequestDoesNotPointIntoTheSegment(string $serializer): void
    {
        $script = Fixture::addTo(Site::shared(), __DIR__ . '/fixtures/keep-in-apcu.php');
        $ini = ['apc.serializer' => $serializer, 'fastroles.shm_size' => '64K', 'fastroles.protect_memory' => 1];
        $fpm = new Fpm(self::configure(Php::native())->withIni($ini));
        // So small a segment holds few sets, so each soon takes the place of an earlier one.
        foreach (range(10, 150, 10) as $first) {
            $answer = $fpm->request($script, compact('first'))->json();
            self::assertSame(['shared' => true, 'intact' => $first / 10], $answer);
        }
        $fpm->stop();
    }

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache', DebianExtension::path('apcu'), DebianExtension::path('igbinary'));
    }
}
