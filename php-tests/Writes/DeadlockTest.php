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
    private function refuseUpdatesAsDeadlocks(): void
    {
        $this->site->database->query(
            "CREATE TRIGGER refuse BEFORE UPDATE ON wp_options FOR EACH ROW
             IF NEW.option_name = 'wp_user_roles' AND @deadlocks > 0 THEN
                 SET @deadlocks = @deadlocks - 1; " . self::DEADLOCK . '; END IF',
        );
    }
}
