<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers\DropIns;

use mysqli;
use stdClass;

/** Behaves like a driver for another kind of database. MariaDB is behind it only so that tests can see the row. */
final class ForeignDriverDb extends OwnConnectionsDb
{
    private readonly mysqli $connection;

    public function __construct()
    {
        parent::__construct();
        $this->dbh = new stdClass();
        // SQLite counts the rows that an update matched, whether or not it changed them.
        $this->connection = self::open(DB_NAME, MYSQLI_CLIENT_FOUND_ROWS);
        // It has one writer at a time, so a transaction that has written reads no stale row.
        $this->connection->query('SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED');
    }

    protected function connectionFor(string $query): mysqli
    {
        return $this->connection;
    }

    protected function describeError(string $error, string $query): string
    {
        return "<p>$query</p><p>$error</p>";
    }

    /** What is faked or refused still reaches the server, so that its log shows the attempt. */
    protected function translate(string $query): string
    {
        return preg_replace(
            ['/^\s*SELECT\s+((GET|RELEASE)_LOCK)\b.*/is', '/\bSHA2\s*\(/i', '/\bFOR UPDATE\s*$/i'],
            ["SELECT '1=1' AS $1", 'NO_SUCH_SHA2(', '$0 IS REFUSED'],
            $query,
        );
    }
}
