<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Differential\StoredRows;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

final class InstallingWordPressTest extends TestCase
{
    /**
     * That takes in a single site's installation, the step to a network, and the making of a second site.
     *
     * @dataProvider releases
     */
    public function testANetworkGetsTheRowsThatItGetsOnStock(Release $release): void
    {
        $witness = ['auto_prepend_file' => __DIR__ . '/fixtures/insist-on-native.php'];
        $native = new Site($release, multisite: true, installer: Php::native()->withIni($witness));
        $stock = Site::shared($release, multisite: true);
        self::assertSame(StoredRows::export($stock->database), StoredRows::export($native->database));
    }

    public static function releases(): iterable
    {
        foreach (Release::underTest() as $release) {
            yield $release->version => [$release];
        }
    }
}
