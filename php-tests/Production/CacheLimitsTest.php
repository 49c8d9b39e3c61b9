<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\HeavySet;
use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Fixture;
use PHPUnit\Framework\TestCase;

/** Within its limits the cache answers. Past them WordPress decodes, to the same value. */
final class CacheLimitsTest extends TestCase
{
    /**
     * @testWith [16, true]
     *           [17, false]
     *           [500, false]
     */
    public function testNesting(int $levels, bool $isShared): void
    {
        $nested = str_repeat('a:1:{i:0;', $levels - 2) . 'b:1;' . str_repeat('}', $levels - 2);
        $bytes = 'a:1:{s:1:"r";a:3:{s:4:"name";s:1:"R";s:12:"capabilities";a:0:{}s:4:"more";' . $nested . '}}';
        self::assertSame([$isShared, md5($bytes)], self::read($bytes, []));
    }

    /**
     * @testWith [255, true]
     *           [256, false]
     */
    public function testASetTakesAtMostAQuarterOfTheSegment(int $kilobytes, bool $isShared): void
    {
        // The name is held twice: in the option's bytes, and in the array.
        $bytes = serialize(['r' => ['name' => str_repeat('n', 512 * $kilobytes), 'capabilities' => []]]);
        self::assertSame([$isShared, md5($bytes)], self::read($bytes, ['fastroles.shm_size' => '1M']));
    }

    public function testTheDefaultSizeTakesFiftyTimesTheHeavySet(): void
    {
        $bytes = serialize(HeavySet::roles(Site::shared(), scale: 50));
        self::assertSame([true, md5($bytes)], self::read($bytes, []));
    }

    public function testAProcessWithoutASeatAddsNothing(): void
    {
        $script = Fixture::addTo(Site::shared(), __DIR__ . '/fixtures/take-all-seats.php');
        $answer = Php::native()->run([$script])->json();
        self::assertSame(['right' => true, 'shared' => false, 'added' => 0], $answer);
    }

    public function testOneRequestReadsMoreSetsThanThereAreEntries(): void
    {
        $script = Fixture::addTo(Site::shared(), __DIR__ . '/fixtures/read-small-sets.php');
        $answer = Php::native()->run([$script, '5000'])->json();
        // WordPress's own set has the first entry.
        self::assertSame(['right' => 5_000, 'shared' => 4_095, 'entries' => 4_096], $answer);
    }

    /** @return array{bool, string} Whether the site's roles are shared, and their digest. */
    private static function read(string $bytes, array $ini): array
    {
        $site = Site::shared();
        $site->storeRoles($bytes);
        $script = Fixture::addTo($site, __DIR__ . '/fixtures/digest-roles.php');
        return Php::native()->withIni($ini + ['fastroles.protect_memory' => 1])->run([$script])->json();
    }
}
