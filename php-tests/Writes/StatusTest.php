<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** What fastroles_status() tells of writes. */
final class StatusTest extends WritesTestCase
{
    private const GRANT = 'get_role("author")->add_cap("review");';

    public function testCountsTheWritesThatStockWouldHaveMade(): void
    {
        $rebuild = fn () => $this->answer(Script::inHook('
            remove_role("shop");
            $role = add_role("shop", "Shop");
            foreach (range(1, 48) as $n) { $role->add_cap("shop_$n"); }'));
        self::assertSame(['made' => 1, 'avoided' => 48], $this->countedDuring($rebuild));
        self::assertSame(['avoided' => 50], $this->countedDuring($rebuild));
    }

    public function testCountsAMerge(): void
    {
        $elsewhere = fn () => $this->answer('remove_role("editor");', Host::native(number: 2));
        $work = fn () => $this->interleave('', $elsewhere, self::GRANT);
        self::assertSame(['made' => 1, 'merged' => 1], $this->countedDuring($work));
    }

    public function testCountsAFailure(): void
    {
        $this->refuseUpdates();
        self::assertSame(['failed' => 1], $this->countedDuring(fn () => $this->answer(self::GRANT)));
    }

    public function testPendingBelongsToTheRequestAndAskingDoesNotSettle(): void
    {
        $pending = 'fastroles_status()["writes"]["pending"]';
        $inOwnRequest = $this->interleave(
            "\$before = $pending;" . self::GRANT,
            fn () => self::assertFalse($this->answer("return $pending;")),
            "return [\$before, $pending, Probe::isStored('review'), fastroles_flush(), $pending];",
        );
        self::assertSame([false, true, false, true, false], $inOwnRequest);
    }

    public function testNamesTheWriteMode(): void
    {
        $mode = 'return fastroles_status()["write_mode"];';
        self::assertSame('deferred', $this->answer($mode));
        self::assertSame('immediate', $this->answer($mode, Host::native(['fastroles.write_mode' => 'immediate'])));
    }

    /** @return array<string, int> The counters that moved. */
    private function countedDuring(callable $work): array
    {
        $read = fn () => $this->answer('return fastroles_status()["writes"];');
        $before = $read();
        $work();
        $after = $read();
        $names = ['made', 'avoided', 'merged', 'failed'];
        return array_filter(array_combine($names, array_map(fn ($name) => $after[$name] - $before[$name], $names)));
    }
}
