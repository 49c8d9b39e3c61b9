<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Wait;
use mysqli;
use mysqli_sql_exception;

/** One writable node of a Galera cluster on loopback. */
final class GaleraNode extends MariaDb
{
    /** A node gets its data through rsync, which switches to "nobody" if root started it and then can't write. */
    private const AS_ORDINARY_USER = ['unshare', '--map-user=1000', '--map-group=1000'];

    private readonly string $address;

    /** @param self|null $first The node that founded the cluster, or null to found one. */
    public function __construct(private readonly ?self $first = null)
    {
        $this->address = self::freeAddress();
        parent::__construct();
    }

    /** A node listens before it has joined, and drops the connections that it accepted meanwhile. */
    public function connect(?string $database = null): mysqli
    {
        Wait::until($this->hasJoined(...), 'the node to join');
        return parent::connect($database);
    }

    protected function install(array $options): array
    {
        return [
            ...(posix_geteuid() === 0 ? self::AS_ORDINARY_USER : []),
            ...parent::install($options),
            '--wsrep-on',
            '--wsrep-provider=/usr/lib/galera/libgalera_smm.so',
            "--wsrep-provider-options=gmcast.listen_addr=tcp://$this->address;ist.recv_addr=" . self::freeAddress(),
            "--wsrep-node-address=$this->address",
            '--wsrep-cluster-address=gcomm://' . $this->first?->address,
            '--wsrep-sst-receive-address=' . self::freeAddress(),
            '--binlog-format=ROW',
            '--innodb-autoinc-lock-mode=2',
            // The tests' users and sites have fixed ids.
            '--wsrep-auto-increment-control=0',
        ];
    }

    private function hasJoined(): bool
    {
        try {
            return @parent::connect()->query("SHOW STATUS LIKE 'wsrep_ready'")->fetch_column(1) === 'ON';
        } catch (mysqli_sql_exception) {
            return false;
        }
    }

    private static function freeAddress(): string
    {
        return '127.0.0.1:' . Http::freePort();
    }
}
