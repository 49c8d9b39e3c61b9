<?php

declare(strict_types=1);

namespace Fastroles\Support;

use Fastroles\Support\Server\MariaDb;
use mysqli;

/** One site's database, seen through a connection that is not WordPress's. */
final class Database
{
    private readonly mysqli $connection;
    /** @var array<string, string> */
    private array $snapshotState = [];

    public function __construct(public readonly MariaDb $server, public readonly string $name)
    {
        $this->connection = $server->connect($name);
    }

    /**
     * @param list<mixed> $parameters
     * @return list<array<string, mixed>>
     */
    public function query(string $sql, array $parameters = []): array
    {
        $result = $parameters ? $this->connection->execute_query($sql, $parameters) : $this->connection->query($sql);
        return $result === true ? [] : $result->fetch_all(MYSQLI_ASSOC);
    }

    /**
     * @param list<mixed> $parameters
     * @return list<mixed> The first column.
     */
    public function column(string $sql, array $parameters = []): array
    {
        return array_map(current(...), $this->query($sql, $parameters));
    }

    /** Makes the present content the one that `restore` goes back to. */
    public function snapshot(): void
    {
        $this->query("DROP DATABASE IF EXISTS {$this->name}_snapshot");
        $this->query("CREATE DATABASE {$this->name}_snapshot");
        foreach ($this->column('SHOW TABLES') as $table) {
            $this->copyTable($table, $this->name, "{$this->name}_snapshot");
        }
        $this->snapshotState = $this->state("{$this->name}_snapshot");
        $this->restore();
    }

    /** Goes back to the snapshot's tables, rows and next ids. Only tables that differ are touched. */
    public function restore(): void
    {
        foreach ($this->column('SHOW TRIGGERS') as $trigger) {
            $this->query("DROP TRIGGER `$trigger`");
        }
        $state = $this->state($this->name);
        foreach (array_keys(array_diff_key($state, $this->snapshotState)) as $table) {
            $this->query("DROP TABLE `$table`");
        }
        foreach (array_keys(array_diff_assoc($this->snapshotState, $state)) as $table) {
            $this->copyTable($table, "{$this->name}_snapshot", $this->name);
        }
    }

    private function copyTable(string $table, string $from, string $to): void
    {
        $this->query("DROP TABLE IF EXISTS $to.`$table`");
        $this->query("CREATE TABLE $to.`$table` LIKE $from.`$table`");
        $this->query("INSERT INTO $to.`$table` SELECT * FROM $from.`$table`");
    }

    /** @return array<string, string> For each table, a text that changes when the table does. */
    private function state(string $database): array
    {
        $state = [];
        foreach ($this->query("SHOW TABLE STATUS FROM $database") as $table) {
            $checksum = $this->query("CHECKSUM TABLE $database.`{$table['Name']}`")[0]['Checksum'];
            $state[$table['Name']] = "{$table['Engine']} {$table['Auto_increment']} $checksum";
        }
        return $state;
    }
}
