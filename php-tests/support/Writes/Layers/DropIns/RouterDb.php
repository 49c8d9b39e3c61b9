<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers\DropIns;

use mysqli;

/** Reads each table from the replica until this request has written to it. It connects on first use. */
class RouterDb extends OwnConnectionsDb
{
    private ?mysqli $primary = null;
    private ?mysqli $replica = null;
    /** @var array<string, true> */
    private array $writtenTables = [];

    public function __construct(private readonly string $replicaName, private readonly int $probedPort)
    {
        parent::__construct();
    }

    protected function connectionFor(string $query): mysqli
    {
        $table = (string) $this->get_table_from_query($query);
        if (!preg_match('/^\s*(SELECT|SHOW)\b/i', $query)) {
            $this->writtenTables[$table] = true;
        } elseif ($this->readsFromReplica($table)) {
            return $this->dbh = $this->replica ??= $this->openReplica();
        }
        return $this->dbh = $this->primary ??= self::open(DB_NAME);
    }

    protected function readsFromReplica(string $table): bool
    {
        return $table === '' || !isset($this->writtenTables[$table]);
    }

    private function openReplica(): mysqli
    {
        fclose(fsockopen('127.0.0.1', $this->probedPort));
        return self::open($this->replicaName);
    }
}
