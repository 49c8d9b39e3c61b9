<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers\DropIns;

use mysqli;
use mysqli_result;
use wpdb;

/** A wpdb that connects and sends statements by itself, and so runs none of core's code for that. */
abstract class OwnConnectionsDb extends wpdb
{
    public function __construct()
    {
        mysqli_report(MYSQLI_REPORT_OFF);
        $this->charset = DB_CHARSET;
        $this->is_mysql = true;
        $this->ready = true;
    }

    public function query(mixed $query): int|bool
    {
        $query = apply_filters('query', $query);
        if (!$query) {
            return false;
        }
        $this->flush();
        $this->last_query = $query;
        $this->num_queries++;
        $connection = $this->connectionFor($query);
        $result = mysqli_query($connection, $this->translate($query));
        if ($result === false) {
            $this->last_error = $this->describeError($connection->error, $query);
            $this->print_error($this->last_error);
            return false;
        }
        if ($result instanceof mysqli_result) {
            $this->last_result = array_map(static fn (array $row) => (object) $row, $result->fetch_all(MYSQLI_ASSOC));
            return $this->num_rows = $result->num_rows;
        }
        $this->insert_id = $connection->insert_id;
        return $this->rows_affected = $connection->affected_rows;
    }

    // phpcs:ignore PSR2.Methods.MethodDeclaration.Underscore, PSR1.Methods.CamelCapsMethodName
    public function _real_escape(mixed $data): string
    {
        return $this->add_placeholder_escape(addslashes((string) $data));
    }

    // phpcs:ignore PSR1.Methods.CamelCapsMethodName
    public function db_server_info(): string
    {
        return '8.0';
    }

    abstract protected function connectionFor(string $query): mysqli;

    protected function translate(string $query): string
    {
        return $query;
    }

    protected function describeError(string $error, string $query): string
    {
        return $error;
    }

    protected static function open(string $database, int $flags = 0): mysqli
    {
        $connection = new mysqli();
        $connection->options(MYSQLI_SET_CHARSET_NAME, DB_CHARSET);
        $connection->real_connect('localhost', DB_USER, DB_PASSWORD, $database, 0, explode(':', DB_HOST)[1], $flags);
        return $connection;
    }
}
