<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers\DropIns;

use wpdb;

/**
 * Keeps the answer to every SELECT in a folder that all requests share. A write drops the answers about its table,
 * and a commit drops all. After a write or the start of a transaction, the request goes past the cache.
 * A statement that is sent from inside another one is neither cached nor noticed.
 */
final class QueryCacheDb extends wpdb
{
    private bool $isBypassed = false;
    private bool $isInside = false;

    public function __construct(private readonly string $folder)
    {
        parent::__construct(DB_USER, DB_PASSWORD, DB_NAME, DB_HOST);
    }

    public function query(mixed $query): int|bool
    {
        if ($this->isInside) {
            return parent::query($query);
        }
        if (!$this->isBypassed && preg_match('/^\s*SELECT\b/i', $query)) {
            return $this->readThroughCache($query);
        }
        $result = $this->send($query);
        if (preg_match('/^\s*START\b/i', $query)) {
            $this->isBypassed = true;
        } elseif (preg_match('/^\s*(INSERT|UPDATE|DELETE|REPLACE|COMMIT)\b/i', $query)) {
            $this->isBypassed = true;
            $this->drop($this->get_table_from_query($query) ?: '*');
        }
        return $result;
    }

    // phpcs:ignore PSR1.Methods.CamelCapsMethodName
    public function flush_cache(): void
    {
        $this->drop('*');
    }

    private function drop(string $table): void
    {
        // Another request may be dropping them too.
        array_map(static fn (string $file) => @unlink($file), glob("$this->folder/$table-*"));
    }

    private function send(string $query): int|bool
    {
        $this->isInside = true;
        try {
            return parent::query($query);
        } finally {
            $this->isInside = false;
        }
    }

    /** A hit does not reach the `query` filter. */
    private function readThroughCache(string $query): int|bool
    {
        $file = "$this->folder/{$this->get_table_from_query($query)}-" . md5($query);
        $entry = @unserialize((string) @file_get_contents($file));
        if ($entry === false) {
            $entry = [$this->send($query), $this->last_result, $this->num_rows, $this->last_error];
            file_put_contents($file, serialize($entry));
        }
        [$result, $this->last_result, $this->num_rows, $this->last_error] = $entry;
        $this->last_query = $query;
        return $result;
    }
}
