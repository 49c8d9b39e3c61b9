<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\WritesTestCase;

/** The server refuses a statement as a deadlock, as a cluster does. GaleraTrial.php has the real thing. */
final class DeadlockTest extends WritesTestCase
{
    private const GRANT = 'get_role("author")->add_cap("review");';
    private const DEADLOCK = "SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213, "
        . "MESSAGE_TEXT = 'Deadlock found when trying to get lock; try restarting transaction'";
    private const TRANSLATED_DEADLOCK = "SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213, MESSAGE_TEXT = 'Interblocage'";

    /**
     * @testWith [1]
     *           [3]
     */
    public function testOutsideATransactionTheWriteIsTriedAgain(int $deadlocks): void
    {
        $this->grantAfterARevocation("\$wpdb->query('SET @deadlocks = $deadlocks');");
    }

    public function testCoresOwnStatementIsTriedAgain(): void
    {
        $this->refuseUpdatesAsDeadlocks();
        $this->answer('$wpdb->query("SET @deadlocks = 1");' . self::GRANT);
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    public function testAfterATransactionHasEndedToo(): void
    {
        $this->grantAfterARevocation(
            'array_map([$wpdb, "query"], ["START TRANSACTION", "COMMIT", "SET @deadlocks = 2"]);',
        );
    }

    public function testALockingReadThatIsRefusedIsRepeatedWithoutTheLock(): void
    {
        $deadlock = var_export(self::DEADLOCK, true);
        $this->grantAfterARevocation(
            "add_filter('query', fn (\$sql) => str_contains(\$sql, 'FOR UPDATE') ? $deadlock : \$sql);",
        );
    }

    /** The server has rolled the transaction back. A second try would store the change outside it. */
    public function testInsideATransactionTheChangeIsLostAsOnStock(): void
    {
        $this->refuseUpdatesAsDeadlocks();
        $before = $this->site->storedRoles();
        $script = 'array_map([$wpdb, "query"], ["SET @deadlocks = 1", "START TRANSACTION"]);'
            . self::GRANT . '$wpdb->query("COMMIT");';
        foreach ([Host::stock(), Host::native()] as $host) {
            self::assertCount(1, $this->statements($script, self::ROLES_UPDATE, $host));
            self::assertSame($before, $this->site->storedRoles());
        }
    }

    public static function waysIntoATransaction(): iterable
    {
        $sql = fn (string ...$all): array => ['array_map([$wpdb, "query"], ' . var_export($all, true) . ');'];
        yield 'BEGIN' => $sql('BEGIN');
        yield 'autocommit off' => $sql('SET autocommit = 0');
        yield 'autocommit off, after a commit' => $sql('SET autocommit = 0', 'BEGIN', 'COMMIT');
        yield 'autocommit off through mysqli' => ['$wpdb->dbh->autocommit(false);'];
        yield 'LOCK TABLES' => $sql('SET autocommit = 0', 'LOCK TABLES wp_links WRITE', 'UNLOCK TABLES');
        yield 'back at a savepoint' => $sql('BEGIN', 'SAVEPOINT a', 'ROLLBACK TO SAVEPOINT a');
        yield 'chained by COMMIT' => $sql('BEGIN', 'COMMIT AND CHAIN');
        yield 'chained by ROLLBACK' => $sql('BEGIN', 'ROLLBACK WORK AND CHAIN');
        yield 'chained by a setting' => $sql('SET completion_type = CHAIN', 'BEGIN', 'COMMIT');
        yield 'chained through mysqli' => ['$wpdb->query("BEGIN"); $wpdb->dbh->commit(MYSQLI_TRANS_COR_AND_CHAIN);'];
        yield 'XA' => $sql('XA START "order"');
        yield 'in a comment that the server runs' => $sql('/*!40101 BEGIN */');
        yield 'in a procedure' => $sql('CALL opening()');
        // MySQL can't prepare START TRANSACTION itself.
        yield 'prepared' => $sql('PREPARE opening FROM "CALL opening()"', 'EXECUTE opening');
        yield 'second of two statements' => [
            '$wpdb->dbh->multi_query("SET @a = 1; BEGIN"); $wpdb->dbh->next_result();',
        ];
    }

    /**
     * The grant belongs with a change that the server has rolled back, so it must not be stored without it.
     *
     * @dataProvider waysIntoATransaction
     */
    public function testARealDeadlockTakesTheWholeTransaction(string $begin): void
    {
        $procedures = ['opening' => 'START TRANSACTION', 'rival' => 'UPDATE wp_users SET user_url = ""; ROLLBACK'];
        foreach ($procedures as $name => $body) {
            $this->site->database->query("DROP PROCEDURE IF EXISTS $name");
            $this->site->database->query("CREATE PROCEDURE $name() BEGIN $body; END");
        }
        // The server gives up the transaction that has changed less.
        $script = '
            $rival = Probe::connection();
            $rival->query("BEGIN");
            $rival->query("UPDATE wp_options SET autoload = \'rival\'");'
            . $begin . '
            $wpdb->query("UPDATE wp_users SET user_url = \'half\'");
            $rival->query("CALL rival()", MYSQLI_ASYNC);'
            . self::GRANT . '
            $wpdb->query("COMMIT");
            $rival->reap_async_query();
            return $rival->query("SELECT 1 FROM wp_users WHERE user_url = \'half\'")->num_rows;';
        foreach ([Host::stock(), Host::native()] as $host) {
            self::assertSame(0, $this->answer($script, $host));
            self::assertArrayNotHasKey('review', $this->storedCapabilities());
        }
    }

    /** After a rollback the earlier grant would be stored again. */
    public function testAStatementThatMayHaveBegunATransactionIsNotTakenForARollback(): void
    {
        $this->interleave(
            self::GRANT . 'fastroles_flush();',
            fn () => $this->answer('get_role("author")->remove_cap("review");'),
            'array_map([$wpdb, "query"], ["/*!40101 DO 1 */", "BEGIN"]);
             get_role("author")->add_cap("translate");
             $wpdb->query("COMMIT");',
        );
        self::assertArrayHasKey('translate', $this->storedCapabilities());
        self::assertArrayNotHasKey('review', $this->storedCapabilities());
    }

    public function testAnotherErrorThatNamesADeadlockIsNotTriedAgain(): void
    {
        $this->refuseUpdatesAsDeadlocks("SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'deadlock_games is read-only'");
        $script = '$wpdb->query("SET @deadlocks = 5");' . self::GRANT;
        self::assertCount(1, $this->statements($script, self::ROLES_UPDATE));
    }

    public function testADeadlockIsKnownInAnyLanguage(): void
    {
        $this->refuseUpdatesAsDeadlocks(self::TRANSLATED_DEADLOCK);
        $this->answer('$wpdb->query("SET @deadlocks = 1");' . self::GRANT);
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    public function testAReadThatEndsTheTransactionEndsTheWriteInAnyLanguage(): void
    {
        $deadlock = var_export(self::TRANSLATED_DEADLOCK, true);
        $this->interleave(
            "add_filter('query', fn (\$sql) => str_contains(\$sql, 'FOR UPDATE') ? $deadlock : \$sql);",
            fn () => $this->answer('get_role("author")->remove_cap("upload_files");'),
            '$wpdb->query("BEGIN");' . self::GRANT . '$wpdb->query("COMMIT");',
        );
        self::assertArrayNotHasKey('review', $this->storedCapabilities());
    }

    public function testEndlessDeadlocksAreGivenUpAndLogged(): void
    {
        $this->refuseUpdatesAsDeadlocks();
        $script = '$wpdb->query("SET @deadlocks = 1000");' . self::GRANT . 'return fastroles_status()["writes"];';
        $result = $this->request($script, Host::native(['fastroles.lock_timeout' => 0]));
        self::assertSame([0, 1], [$result->json()['made'], $result->json()['failed']]);
        self::assertStringContainsString('fastroles: Could not store wp_user_roles: Deadlock', $result->errors);
    }

    private function grantAfterARevocation(string $setUp): void
    {
        $this->refuseUpdatesAsDeadlocks();
        $revoke = fn () => $this->answer('get_role("author")->remove_cap("upload_files");');
        self::assertTrue($this->interleave($setUp, $revoke, self::GRANT . 'return fastroles_flush();'));
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    /** As many times as the connection's `@deadlocks` says. */
    private function refuseUpdatesAsDeadlocks(string $signal = self::DEADLOCK): void
    {
        $this->site->database->query(
            "CREATE TRIGGER refuse BEFORE UPDATE ON wp_options FOR EACH ROW
             IF NEW.option_name = 'wp_user_roles' AND @deadlocks > 0 THEN
                 SET @deadlocks = @deadlocks - 1; $signal; END IF",
        );
    }
}
