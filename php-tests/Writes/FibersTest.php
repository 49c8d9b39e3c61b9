<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\WritesTestCase;

/** What fibers leave of the savings and of merging. `scenarios/writes-fibers.php` compares their rows with stock's. */
final class FibersTest extends WritesTestCase
{
    /** Leaves two fibers waiting in the middle of their writes. */
    private const START_TWO = '
        add_action("update_option", fn () => Fiber::getCurrent() && Fiber::suspend());
        $fibers = [new Fiber(get_role("author")->add_cap(...)), new Fiber(get_role("editor")->add_cap(...))];
        $fibers[0]->start("first");
        $fibers[1]->start("second");';

    /**
     * @testWith ["$fibers[0]->resume(); $fibers[1]->resume();"]
     *           ["$fibers[1]->resume(); $fibers[0]->resume();"]
     *           ["$fibers[0]->resume(); $fibers = null;"]
     */
    public function testChangesWaitAgainOnceTheFibersHaveEnded(string $ending): void
    {
        self::assertSame([false, true], $this->answer(self::START_TWO . $ending . '
            return [has_filter("pre_update_option", "_fastroles_on_hook"), Probe::inHook(function () {
                get_role("author")->add_cap("third");
                return fastroles_status()["writes"]["pending"];
            })];'));
        self::assertArrayHasKey('third', $this->storedCapabilities());
    }

    public function testAChangeInAFiberIsStoredAtOnce(): void
    {
        self::assertTrue($this->answer('
            $fiber = new Fiber(fn () => Probe::inHook(function () {
                get_role("author")->add_cap("review");
                return Probe::isStored("review");
            }));
            $fiber->start();
            return $fiber->getReturn();'));
    }

    /** A listed limit: in assisted mode such a write is core's own, and overwrites as on stock. */
    public function testAWriteThatWasSuspendedIsMergedNatively(): void
    {
        $this->interleave(
            'add_action("update_option", fn () => Fiber::getCurrent() && Fiber::suspend());
            $fiber = new Fiber(get_role("author")->add_cap(...));
            $fiber->start("review");',
            fn () => $this->answer('get_role("editor")->add_cap("other");'),
            '$fiber->resume();',
        );
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertSame(!self::isAssisted(), isset($this->storedCapabilities('editor')['other']));
    }
}
