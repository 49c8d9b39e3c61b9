<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers;

use Fastroles\Support\Database;

/** A copy of a database that lags until it is refreshed. */
final class Replica
{
    public function __construct(private readonly Database $primary, public readonly Database $database)
    {
    }

    public function refresh(): void
    {
        foreach ($this->primary->column('SHOW TABLES') as $table) {
            if (self::checksum($this->primary, $table) !== self::checksum($this->database, $table)) {
                $this->copy($table);
            }
        }
    }

    /** Row by row, because the two may be on different servers. */
    private function copy(string $table): void
    {
        $this->database->query("DROP TABLE IF EXISTS `$table`");
        $this->database->query($this->primary->query("SHOW CREATE TABLE `$table`")[0]['Create Table']);
        foreach ($this->primary->query("SELECT * FROM `$table`") as $row) {
            $placeholders = implode(', ', array_fill(0, count($row), '?'));
            $this->database->query("INSERT INTO `$table` VALUES ($placeholders)", array_values($row));
        }
    }

    private static function checksum(Database $database, string $table): ?string
    {
        return $database->query("CHECKSUM TABLE `$table`")[0]['Checksum'];
    }
}
