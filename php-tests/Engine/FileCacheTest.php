<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** One `opcache.file_cache` folder serves PHP before and after the extension is installed, removed or stopped. */
final class FileCacheTest extends TestCase
{
    /**
     * @testWith [["native", "stock"]]
     *           [["assisted", "stock"]]
     *           [["stock", "native"]]
     */
    public function testCodeThatAsksForTheExtensionGetsTheTruth(array $sides): void
    {
        $folder = Workspace::folder('opcache');
        $code = '<?php if (function_exists("fastroles_flush")) { fastroles_flush(); echo "called"; }';
        Files::write($script = Workspace::path('ask.php'), $code);
        foreach ($sides as $side) {
            $result = self::caching(Php::$side(), $folder)->run([$script]);
            self::assertSame([0, $side === 'stock' ? '' : 'called'], [$result->status, $result->output]);
        }
        self::assertNotSame([], Files::namesIn($folder));
    }

    public function testCodeThatWasCompiledWithoutTheExtensionsHooksIsNotUsed(): void
    {
        $folder = Workspace::folder('opcache');
        $site = Site::shared();
        foreach ([Php::stock(), Php::native()->withIni(['fastroles.emergency_off' => 1])] as $php) {
            $site->run(self::caching($php, $folder), '')->orFail();
        }
        $status = $site->run(self::caching(Php::native(), $folder), 'echo json_encode(fastroles_status());')->json();
        self::assertSame(['native', []], [$status['mode'], $status['shortcuts']['unknown_code']]);
    }

    /** PHP itself tells caches apart by whether any extension hooks the compiler, and Phar does. */
    private static function caching(Php $php, string $folder): Php
    {
        return $php->withExtensions('opcache', 'phar')
            ->withIni(['opcache.file_cache' => $folder, 'opcache.file_cache_only' => 1]);
    }
}
