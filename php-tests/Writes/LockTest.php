<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Site;
use Fastroles\Support\Wait;
use Fastroles\Support\Writes\Gate;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** The database lock that makes a merge atomic. */
final class LockTest extends WritesTestCase
{
    private const GRANT = 'get_role("author")->add_cap("review");';
    private const REVOKE = 'get_role("author")->remove_cap("upload_files");';

    public function testAWriterWaitsForTheOneBeforeIt(): void
    {
        $gate = new Gate();
        $holder = Host::native()->send($this->site, "add_action('update_option', fn () => $gate);" . self::GRANT);
        $gate->awaitArrivals();
        $waiter = Host::native(number: 2)->send($this->site, self::REVOKE);
        Wait::until(fn () => $this->connections("STATE = 'User lock'") === 1, 'the second writer to wait');
        $gate->open();
        $holder->wait()->orFail();
        $waiter->wait()->orFail();
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    public function testTheWaitEndsAndTheChangeIsStillStored(): void
    {
        $gate = new Gate();
        $holder = Host::native()->send($this->site, "add_action('update_option', fn () => $gate);" . self::GRANT);
        $gate->awaitArrivals();
        // This returns while the holder still stands at the gate.
        $result = $this->request(self::REVOKE, Host::native(['fastroles.lock_timeout' => 1]))->orFail();
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
        self::assertStringContainsString('fastroles: ', $result->errors);
        $gate->open();
        $holder->wait()->orFail();
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    /** The other writer holds the named lock and waits for the row, which the transaction holds. */
    public function testATransactionDoesNotWaitAgainAndAgainForAWriterThatWaitsForIt(): void
    {
        $gate = new Gate();
        $transaction = Host::native(['fastroles.lock_timeout' => 1])->send($this->site, '
            $wpdb->query("START TRANSACTION");' . self::GRANT . $gate . ';
            foreach (range(1, 4) as $n) { get_role("editor")->add_cap("shop_$n"); }
            $wpdb->query("COMMIT");');
        $gate->awaitArrivals();
        $other = Host::native()->send($this->site, self::REVOKE);
        Wait::until(fn () => $this->connections("INFO LIKE 'SELECT option_value%'") === 1, 'the other writer to wait');
        $gate->open();
        $errors = $transaction->wait()->orFail()->errors;
        $other->wait()->orFail();
        self::assertArrayHasKey('shop_4', $this->storedCapabilities('editor'));
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
        self::assertLessThanOrEqual(1, substr_count($errors, 'Waited 1 s'), $errors);
    }

    public function testEachInstallationAndSiteHasItsOwnLock(): void
    {
        $lockOf = function (string $code): string {
            $statements = $this->statements($code . self::GRANT, '/GET_LOCK/');
            self::assertCount(1, $statements);
            // The server works out the name, which may depend on the database in use.
            $name = preg_replace('/^.*?GET_LOCK\((.*),[^,]*\).*$/s', 'SELECT $1', $statements[0]);
            return $this->site->database->column($name)[0];
        };
        $names = [$lockOf('')];
        $this->site = Site::shared(multisite: true);
        array_push($names, $lockOf(''), $lockOf('switch_to_blog(2);'));
        self::assertCount(3, array_unique($names));
        // MySQL refuses longer names.
        self::assertLessThanOrEqual(64, max(array_map(strlen(...), $names)));
    }

    public static function interruptions(): iterable
    {
        yield 'a write' => [''];
        yield 'an exception in a hook of the write' => ['add_action("update_option", fn () => throw new Exception());'];
        yield 'exit in a hook of the write' => ['add_action("updated_option", fn () => exit);'];
        yield 'a fatal error in a hook of the write' => [
            'add_action("updated_option", fn () => eval("function strlen() {}"));',
        ];
    }

    /**
     * A persistent connection would hold the lock after the request.
     *
     * @dataProvider interruptions
     */
    public function testNoLockOutlasts(string $code): void
    {
        $statements = $this->site->database->server->statementsDuring(
            fn () => $this->request(Script::inHook($code . self::GRANT)),
        );
        self::assertNotSame([], $taken = preg_grep('/GET_LOCK/', $statements));
        self::assertSameSize($taken, preg_grep('/RELEASE_LOCK/', $statements));
    }

    public function testACallersOwnLockIsKept(): void
    {
        self::assertSame(['1', '1'], $this->answer('
            $taken = $wpdb->get_var("SELECT GET_LOCK(\'migration\', 0)");
            ' . self::GRANT . '
            return [$taken, $wpdb->get_var("SELECT RELEASE_LOCK(\'migration\')")];'));
    }

    /**
     * MariaDB always has the lock functions, so a filter turns the statement into what other servers make of it.
     *
     * @testWith ["SELECT NO_SUCH_FUNCTION()"]
     *           ["SELECT NULL"]
     *           ["SELECT '1=1'"]
     *           ["DO 0"]
     */
    public function testADatabaseWithoutLocksStillMergesQuietly(string $substitute): void
    {
        $filter = '$wpdb->show_errors();
            add_filter("query", fn ($sql) => str_contains($sql, "_LOCK(") ? "' . $substitute . '" : $sql);';
        $after = self::GRANT . 'return [fastroles_flush(), $wpdb->last_error];';
        self::assertSame([true, ''], $this->interleave($filter, fn () => $this->answer(self::REVOKE), $after));
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    private function connections(string $condition): int
    {
        return count($this->site->database->column("SELECT ID FROM information_schema.PROCESSLIST WHERE $condition"));
    }
}
