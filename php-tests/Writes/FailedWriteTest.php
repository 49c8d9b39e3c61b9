<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Server\MySql;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** A write that the database refuses, or a filter vetoes. The scenarios compare more such cases with stock. */
final class FailedWriteTest extends WritesTestCase
{
    private const GRANT = 'get_role("author")->add_cap("review");';
    private const VETO = 'add_filter("pre_update_option_wp_user_roles", fn ($new, $old) => $old, 10, 2);';
    private const LOOK = 'return [
        user_can(3, "review"),
        isset(get_option("wp_user_roles")["author"]["capabilities"]["review"]),
    ];';

    public static function failures(): iterable
    {
        yield 'refused' => [true, false];
        yield 'refused, Redis' => [true, true];
        yield 'vetoed' => [false, false];
        yield 'vetoed, Redis' => [false, true];
    }

    /** @dataProvider failures */
    public function testOnlyTheRequestItselfKeepsTheChange(bool $refused, bool $redis): void
    {
        $redis && $this->useRedis();
        $refused && $this->refuseUpdates();
        $before = $this->site->storedRoles();
        $script = Script::inHook(($refused ? '' : self::VETO) . self::GRANT . self::LOOK);
        foreach ([Host::stock(), Host::native()] as $host) {
            self::assertSame([true, false], $this->answer($script, $host));
            self::assertSame($before, $this->site->storedRoles());
            self::assertSame([false, false], $this->answer(self::LOOK, $host));
        }
    }

    public function testARefusalIsLoggedReportedAndNotRetriedForever(): void
    {
        $this->refuseUpdates();
        $script = Script::inHook(self::GRANT . '
            $flushed = fastroles_flush();
            foreach (range(1, 5) as $n) { update_option("step", $n); }
            return $flushed;');
        $result = $this->request($script);
        self::assertFalse($result->json());
        self::assertSame(1, preg_match_all('/fastroles: .*wp_user_roles/U', $result->errors), $result->errors);
        self::assertCount(1, $this->statements($script, self::ROLES_UPDATE));
    }

    public function testARefusalAtTheEndOfTheRequestIsLogged(): void
    {
        $this->refuseUpdates();
        $result = $this->request(Script::inHook(self::GRANT . 'exit;'));
        self::assertStringContainsString('fastroles: ', $result->orFail()->errors);
    }

    public function testUnderSnapshotIsolationARowThatChangedIsRefusedAsOnStock(): void
    {
        if ($this->site->database->server instanceof MySql) {
            self::markTestSkipped('Only MariaDB has innodb_snapshot_isolation.');
        }
        $begin = str_replace('= OFF', '= ON', self::BEGIN_AND_READ);
        $meanwhile = fn () => $this->answer('remove_role("editor");');
        foreach ([Host::stock(), Host::native()] as $host) {
            $this->site->reset();
            $after = self::GRANT . '$wpdb->query("COMMIT");' . self::LOOK;
            self::assertSame([true, false], $this->interleave($begin, $meanwhile, $after, $host));
            self::assertArrayNotHasKey('editor', $this->storedRoles());
            self::assertArrayNotHasKey('review', $this->storedCapabilities());
        }
    }

    public function testAVetoIsNoFailure(): void
    {
        $result = $this->request(Script::inHook(self::VETO . self::GRANT . 'return fastroles_flush();'));
        self::assertSame([true, ''], [$result->json(), $result->errors]);
    }

    public function testAWriteThatSucceedsLogsNothing(): void
    {
        self::assertSame('', $this->request(Script::inHook(self::GRANT))->orFail()->errors);
    }

    public function testAChangeIsStoredOverANewConnectionWhenTheOldOneDropped(): void
    {
        $this->answer(Script::inHook(self::GRANT . 'Probe::connection()->query("KILL {$wpdb->dbh->thread_id}");'));
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    public function testARowThatCannotBeReadAfreshIsOverwrittenAsOnStock(): void
    {
        $breakReads = '
            $isRead = fn ($sql) => preg_match("/^SELECT.*option_value.*wp_user_roles/s", $sql);
            add_filter("query", fn ($sql) => $isRead($sql) ? "SELECT NO_SUCH_FUNCTION()" : $sql);';
        foreach ([Host::stock(), Host::native()] as $host) {
            $this->site->reset();
            $this->interleave($breakReads, fn () => $this->answer('add_role("shop", "Shop");'), self::GRANT, $host);
            $rows[] = $this->site->storedRoles();
        }
        self::assertSame($rows[0], $rows[1]);
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }
}
