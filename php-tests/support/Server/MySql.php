<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Process;
use mysqli;

/** Oracle's MySQL 8 or later, in MariaDB's place. */
final class MySql extends MariaDb
{
    /**
     * @param string $folder The installation, which has bin/mysqld.
     * @param list<string> $options Further options of the server.
     */
    public function __construct(private readonly string $folder, array $options = [])
    {
        parent::__construct(['--loose-mysqlx=0', '--sync-binlog=0', '--performance-schema=0', ...$options]);
    }

    public function connect(?string $database = null): mysqli
    {
        $connection = parent::connect($database);
        // Otherwise SHOW TABLE STATUS gives the next ids of up to a day ago.
        $connection->query('SET information_schema_stats_expiry = 0');
        return $connection;
    }

    protected function install(array $options): array
    {
        $command = ["$this->folder/bin/mysqld", ...$options];
        Process::run([...$command, '--initialize-insecure'])->orFail();
        return $command;
    }
}
