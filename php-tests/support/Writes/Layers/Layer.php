<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers;

use Fastroles\Support\Site;

/** A site's database layer, as a test sees it. This one is core's own wpdb. */
class Layer
{
    /** What `$wpdb` is an instance of. */
    public const WPDB = 'wpdb';

    public function __construct(public readonly Site $site)
    {
    }

    /** The site that the layer is put on, as installed. */
    public static function freshSite(): Site
    {
        return Site::shared();
    }

    /** The bytes of the row that writes go to. */
    public function storedRoles(): ?string
    {
        return $this->site->storedRoles();
    }

    /** Makes the next request read what is stored now. */
    public function catchUp(): void
    {
    }

    /** @return list<string> The statements that reached the database during the work. */
    public function statementsDuring(callable $work): array
    {
        return $this->site->database->server->statementsDuring($work);
    }

    /** Code that runs `$wait` and begins a transaction. Its snapshot is from before the wait, and so is stale. */
    public function beginAround(string $wait): string
    {
        return '
            $wpdb->query("SET autocommit = 1 /*M! , innodb_snapshot_isolation = OFF */");
            $wpdb->query("START TRANSACTION WITH CONSISTENT SNAPSHOT");' . $wait;
    }

    /** Writes a wp-content/db.php that makes `$wpdb` from these arguments. */
    protected function writeDropIn(string|int ...$arguments): void
    {
        $autoload = var_export(dirname(__DIR__, 2) . '/autoload.php', true);
        $construction = sprintf('new %s(...%s)', static::WPDB, var_export($arguments, true));
        $this->site->write('wp-content/db.php', "<?php\nrequire_once $autoload;\n\$wpdb = $construction;\n");
    }
}
