<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\ComparingTestCase;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;

/** Whatever happens to the connection after a role call on init, the row ends as on stock in each write mode. */
final class ConnectionTest extends ComparingTestCase
{
    private const KILL = 'Probe::killConnection();';
    private const BEGIN = '$wpdb->query("START TRANSACTION");';
    private const ROLLBACK = '$wpdb->query("ROLLBACK");';

    /**
     * @testWith ["$wpdb->set_charset($wpdb->dbh, 'latin1', '');"]
     *           ["$wpdb->dbh->set_charset('latin1');"]
     */
    public function testALaterCharacterSetDoesNotDamageTheRow(string $change): void
    {
        $this->assertInEachWriteMode(['Gérant', false], function (Host $host) use ($change): array {
            $this->answer('add_role("manager", "Gérant");', Host::stock());
            $this->onInit(self::REVOKE . $change, $host);
            return [$this->storedRoles()['manager']['name'], $this->isStored('upload_files')];
        });
    }

    public static function lostConnections(): iterable
    {
        $read = '$wpdb->get_var("SELECT 1");';
        $second = 'get_role("author")->remove_cap("publish_posts");';
        $revoked = self::BEGIN . self::REVOKE . self::KILL;
        yield 'before the rollback' => [$revoked . self::ROLLBACK, [true, true]];
        yield 'before the commit' => [$revoked . '$wpdb->query("COMMIT");', [true, true]];
        yield 'before the end of the request' => [$revoked, [true, true]];
        yield 'before a read that connects again' => [$revoked . $read, [true, true]];
        yield 'after two calls' => [self::BEGIN . $second . self::REVOKE . self::KILL . self::ROLLBACK, [true, true]];
        yield 'with autocommit off' =>
            ['$wpdb->query("SET autocommit = 0");' . self::REVOKE . self::KILL . self::ROLLBACK, [true, true]];
        yield 'with autocommit off through mysqli' =>
            ['$wpdb->dbh->autocommit(false);' . self::REVOKE . self::KILL . $read, [true, true]];
        yield 'before a call that changes nothing' => [$revoked . self::ROLLBACK . self::REVOKE, [true, true]];
        yield 'before the next change' => [$revoked . $second, [false, false]];
        yield 'before a read and the next change' => [$revoked . $read . $second, [false, false]];
        yield 'after the change was written' =>
            [self::BEGIN . self::REVOKE . 'get_option("wp_user_roles");' . self::KILL . $second, [false, false]];
        yield 'before the change' => [self::BEGIN . self::KILL . self::REVOKE . self::ROLLBACK, [false, true]];
        yield 'outside a transaction' => [self::REVOKE . self::KILL, [false, true]];
        yield 'outside a transaction, before a read' => [self::REVOKE . self::KILL . $read, [false, true]];
        yield 'back at a savepoint' => [
            self::BEGIN . '$wpdb->query("SAVEPOINT a"); $wpdb->query("ROLLBACK TO a");' . self::REVOKE . self::KILL,
            [true, true],
        ];
        yield 'before a change through another object' =>
            [$revoked . '(new WP_Roles())->remove_cap("author", "publish_posts");', [false, false]];
        yield 'after a statement that commits by itself' =>
            [self::BEGIN . '$wpdb->query("DROP TABLE IF EXISTS none");' . self::REVOKE . self::KILL, [false, true]];
        yield 'after an executed comment' =>
            ['$wpdb->query("/*!40101 SET NAMES utf8mb4 */");' . self::REVOKE . self::KILL . $read, [false, true]];
        yield 'after a commit' =>
            [self::BEGIN . '$wpdb->query("COMMIT");' . self::REVOKE . self::KILL . $read, [false, true]];
    }

    /** @dataProvider lostConnections */
    public function testTheConnectionIsLost(string $code, array $areKept): void
    {
        $this->assertInEachWriteMode($areKept, function (Host $host) use ($code): array {
            $this->onInit($code, $host);
            return [$this->isStored('upload_files'), $this->isStored('publish_posts')];
        });
    }

    public function testAFlushBeforeARollbackLeavesNothingToBeStoredLater(): void
    {
        $this->assertInEachWriteMode(true, function (Host $host): bool {
            $reload = 'wp_cache_flush();' . self::ROLLBACK . 'wp_roles()->for_site();';
            $this->onInit(self::BEGIN . self::REVOKE . $reload . self::OTHER, $host);
            return $this->isStored('upload_files');
        });
    }

    /** After such a statement the change can't be merged, so it must not be written later than on stock. */
    public function testInAutoAChangeThatWouldOverwriteTheRowDoesNotWait(): void
    {
        $sql = '$wpdb->query("DELETE FROM wp_options WHERE option_id = 0");';
        $this->onInit($sql . self::REVOKE . 'Probe::grantElsewhere("other");', Host::auto());
        self::assertSame([false, true], [$this->isStored('upload_files'), $this->isStored('other')]);
    }

    /** @dataProvider eachWriteMode */
    public function testAReconnectionOutsideATransactionBringsNoRevokedGrantBack(Host $host): void
    {
        $this->answer(self::GRANT . 'Probe::grantElsewhere("review", false);' . self::KILL . self::OTHER, $host);
        self::assertFalse($this->storedCapabilities()['review']);
        self::assertTrue($this->isStored('other', 'editor'));
    }

    /**
     * @testWith ["$wpdb->query('DELETE FROM wp_options WHERE option_id = 0');"]
     *           ["get_role('author')->remove_cap('publish_posts');"]
     */
    public function testAChangeStaysWithItsDatabase(string $onStaging): void
    {
        $staging = $this->site->database->server->createDatabase();
        $rows = function (Host $host) use ($staging, $onStaging): array {
            $live = $this->site->database->name;
            $staging->query("CREATE OR REPLACE TABLE wp_options AS SELECT * FROM $live.wp_options");
            $this->onInit(self::REVOKE . "
                \$live = \$wpdb->dbh;
                \$socket = explode(':', DB_HOST)[1];
                \$wpdb->dbh = new mysqli('localhost', DB_USER, DB_PASSWORD, '$staging->name', 0, \$socket);
                $onStaging
                \$wpdb->dbh = \$live;", $host);
            [$row] = $staging->column("SELECT option_value FROM wp_options WHERE option_name = 'wp_user_roles'");
            $isOnStaging = fn (string $capability) => isset(unserialize($row)['author']['capabilities'][$capability]);
            return [$this->isStored('upload_files'), $this->isStored('publish_posts'), $isOnStaging('publish_posts')];
        };
        $this->assertInEachWriteMode([false, true, !str_contains($onStaging, 'remove_cap')], $rows);
    }

    /**
     * @testWith ["get_role('editor')->add_cap('read');", false]
     *           ["", true]
     */
    public function testAfterALockWaitTimeoutTheNextCallStoresTheChange(string $next, bool $isKept): void
    {
        $this->assertInEachWriteMode($isKept, function (Host $host) use ($next): bool {
            $this->refuseOneUpdate(1205);
            $this->onInit(self::REVOKE . $next, $host);
            return $this->isStored('upload_files');
        });
    }

    /** That is how PHP 8.4 learns of MySQL 8's idle timeout, and `$wpdb` doesn't connect again at it. */
    public function testAChangeThatWaitedSurvivesError4031(): void
    {
        foreach ([Host::auto(), Host::native()] as $host) {
            $this->site->reset();
            $this->refuseOneUpdate(4031);
            $this->onInit(self::REVOKE, $host);
            self::assertFalse($this->isStored('upload_files'));
        }
    }

    private function onInit(string $code, Host $host): void
    {
        $this->answer(new Script(plugin: self::on('init', $code)), $host);
    }
}
