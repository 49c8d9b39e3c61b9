<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Release;
use Fastroles\Support\Server\Http;
use Fastroles\Support\Server\MariaDb;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\WritesTestCase;
use mysqli;

/** What a real replica makes of conditional writes, in each format of the binary log. */
final class ReplicationTest extends WritesTestCase
{
    private const REVOKE = 'get_role("author")->remove_cap("upload_files");';

    private static ?Site $siteOnPrimary = null;
    private static mysqli $replica;

    protected function setUp(): void
    {
        $this->site = self::$siteOnPrimary ??= self::installWithReplica();
        $this->site->reset();
    }

    /**
     * @testWith ["STATEMENT"]
     *           ["MIXED"]
     *           ["ROW"]
     */
    public function testTheReplicaFollowsAMerge(string $format): void
    {
        $this->site->database->query("SET GLOBAL binlog_format = $format");
        $this->interleave('', fn () => $this->answer(self::REVOKE), 'add_role("writer", "Rédacteur");');
        self::assertArrayHasKey('writer', $this->storedRoles());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
        self::assertSame($this->site->storedRoles(), $this->replicasRow());
    }

    /**
     * A replica that repeated the statement would find its condition false, then and at every later write.
     *
     * @testWith ["MIXED"]
     *           ["ROW"]
     */
    public function testAWritePutsRightAReplicaThatHasDrifted(string $format): void
    {
        $this->site->database->query("SET GLOBAL binlog_format = $format");
        foreach ([Host::stock(), Host::native()] as $host) {
            $this->site->reset();
            $before = $this->replicasRow();
            self::$replica->query("UPDATE wp_options SET option_value = 'a:0:{}' WHERE option_name = 'wp_user_roles'");
            $this->answer(self::REVOKE, $host);
            self::assertNotSame($before, $this->site->storedRoles());
            self::assertSame($this->site->storedRoles(), $this->replicasRow());
        }
    }

    private static function installWithReplica(): Site
    {
        $port = Http::freePort();
        $network = ['--skip-networking=0', '--bind-address=127.0.0.1', "--port=$port"];
        $primary = new MariaDb([...$network, '--log-bin=changes', '--server-id=1']);
        $primary->connect()->query('RESET MASTER');
        self::$replica = (new MariaDb(['--server-id=2']))->connect();
        self::$replica->query("CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_PORT = $port, MASTER_USER = 'root'");
        self::$replica->query('START SLAVE');
        return new Site(Release::newest(), server: $primary);
    }

    /** Waits until the replica has caught up. */
    private function replicasRow(): string
    {
        ['File' => $file, 'Position' => $position] = $this->site->database->query('SHOW MASTER STATUS')[0];
        $events = self::$replica->query("SELECT MASTER_POS_WAIT('$file', $position, 60)")->fetch_column();
        self::assertGreaterThanOrEqual(0, $events ?? -1, 'Replication has stopped.');
        self::$replica->select_db($this->site->database->name);
        $sql = "SELECT option_value FROM wp_options WHERE option_name = 'wp_user_roles'";
        return self::$replica->query($sql)->fetch_column();
    }
}
