<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Layers\Layer;
use Fastroles\Support\Writes\Layers\LayerTestCase;

/** The condition that is added to core's update must match the row in any character set, and fit in a packet. */
class WriteConditionTest extends LayerTestCase
{
    private const PACKET = 1 << 20;

    public static function latin1SetUps(): iterable
    {
        foreach (static::layers() as $name => $layer) {
            yield "$name, utf8mb4 connection" => [$layer, 'utf8mb4'];
        }
        // Old sites keep UTF-8 in such a table, which the server then takes for latin1.
        yield 'wpdb, latin1 connection' => [Layer::class, 'latin1'];
    }

    /** @dataProvider latin1SetUps */
    public function testALoneWriteToALatin1TableCostsNoMoreThanStocks(string $layer, string $charset): void
    {
        $this->useLatin1Table($layer, $charset);
        $onStock = $this->statementsOf(self::GRANT, Host::stock());
        $stocksRow = $this->layer->storedRoles();
        self::assertStringContainsString('"review"', $stocksRow);

        $this->useLatin1Table($layer, $charset);
        $statements = $this->statementsOf(self::GRANT, Host::native());
        self::assertSame($stocksRow, $this->layer->storedRoles());
        self::assertLessThanOrEqual(count($onStock), count($statements), implode("\n", $statements));
    }

    /** @dataProvider eachLayer */
    public function testConcurrentChangesToALatin1TableAreAllKept(string $layer): void
    {
        $this->useLatin1Table($layer, 'utf8mb4');
        self::assertSame(6, $this->changesKept([Host::native(), Host::native(number: 2)]));
        self::assertSame('Rédacteur à Zürich', $this->storedRoles()['writer']['name']);
    }

    /**
     * The column's collation takes these names for equal.
     *
     * @dataProvider eachLayer
     */
    public function testAChangeOfCaseOrAccentIsAConflict(string $layer): void
    {
        $this->useLatin1Table($layer, 'utf8mb4');
        foreach (['rédacteur à zürich', 'rèdacteur à zürich'] as $index => $name) {
            $this->layer->catchUp();
            $rename = fn () => $this->site->storeRoles(
                array_replace_recursive($this->storedRoles(), ['writer' => ['name' => $name]]),
            );
            $this->interleave('', $rename, "get_role('author')->add_cap('review_$index');");
            self::assertSame($name, $this->storedRoles()['writer']['name']);
            self::assertArrayHasKey("review_$index", $this->storedCapabilities());
        }
    }

    public static function packetSetUps(): iterable
    {
        foreach (static::layers() as $name => $layer) {
            yield "$name, 4096 bytes to spare" => [$layer, 4096];
            yield "$name, 16 bytes to spare" => [$layer, 16];
        }
    }

    /** @dataProvider packetSetUps */
    public function testARoleSetThatNearlyFillsAPacketIsStored(string $layer, int $spare): void
    {
        $grantOn = function (Host $host, int $padding) use ($layer): int {
            $this->useLayer($layer);
            $name = str_repeat('x', $padding);
            $this->answer("add_role('large', '$name');", Host::stock());
            $this->layer->catchUp();
            $length = $this->withSmallPackets(
                fn () => $this->answer(self::GRANT . 'return strlen($wpdb->last_query ?? "");', $host),
            );
            self::assertArrayHasKey('review', $this->storedCapabilities());
            return $length;
        };
        $padding = 1_000_000;
        $padding += self::PACKET - $spare - $grantOn(Host::stock(), $padding);
        self::assertSame(self::PACKET - $spare, $grantOn(Host::stock(), $padding));
        $stocksRow = md5($this->layer->storedRoles());
        $grantOn(Host::native(), $padding);
        self::assertSame($stocksRow, md5($this->layer->storedRoles()));
    }

    /** @param class-string<Layer> $layer */
    private function useLatin1Table(string $layer, string $connectionCharset): void
    {
        $this->useLayer($layer);
        $this->site->configure("const DB_CHARSET = '$connectionCharset';");
        $this->site->database->query('ALTER TABLE wp_options CONVERT TO CHARACTER SET latin1');
        $this->answer('add_role("writer", "Rédacteur à Zürich");', Host::stock());
        $this->layer->catchUp();
        self::assertSame('Rédacteur à Zürich', $this->answer('return wp_roles()->role_names["writer"];'));
    }

    /** The limit holds for the connections that are made during the work. */
    private function withSmallPackets(callable $work): mixed
    {
        $this->site->database->query('SET GLOBAL max_allowed_packet = ' . self::PACKET);
        try {
            return $work();
        } finally {
            $this->site->database->query('SET GLOBAL max_allowed_packet = DEFAULT');
        }
    }
}
