<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Release;
use Fastroles\Support\Server\GaleraNode;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Gate;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/**
 * Requests write to three nodes of a real Galera cluster at once. Of two writes to one row on different nodes, the
 * cluster refuses the later as a deadlock. `make soak-galera` runs this.
 */
final class GaleraTrial extends WritesTestCase
{
    private const ROUNDS = 100;

    private static ?Site $siteOnCluster = null;

    protected function setUp(): void
    {
        $this->site = self::$siteOnCluster ??= self::installOnCluster();
    }

    public function testAllConcurrentChangesAreKept(): void
    {
        self::assertSame(array_fill(0, self::ROUNDS, Host::WORKERS), $this->changesKeptInEachRound(Host::native()));
    }

    public function testStockKeepsOneInEachRound(): void
    {
        self::assertSame(array_fill(0, self::ROUNDS, 1), $this->changesKeptInEachRound(Host::stock()));
    }

    private static function installOnCluster(): Site
    {
        $first = new GaleraNode();
        $sockets = var_export(array_column([$first, new GaleraNode($first), new GaleraNode($first)], 'socket'), true);
        $site = new Site(Release::newest(), server: $first);
        // The scripts are numbered, so requests take turns on the nodes.
        $site->configure("
            \$number = (int) substr(basename(\$_SERVER['SCRIPT_FILENAME']), strlen('script-'));
            define('DB_HOST', 'localhost:' . ($sockets)[\$number % 3]);");
        return $site;
    }

    /** @return list<int> */
    private function changesKeptInEachRound(Host $host): array
    {
        $this->site->database->query('SET wsrep_sync_wait = 1');
        return array_map(function (int $round) use ($host): int {
            $gate = new Gate();
            $prefix = uniqid("round_{$round}_");
            $grant = fn (int $index) => Script::inHook("$gate; get_role('author')->add_cap('{$prefix}_$index');");
            $requests = array_map(fn ($index) => $host->send($this->site, $grant($index)), range(1, Host::WORKERS));
            $gate->awaitArrivals(Host::WORKERS);
            $gate->open();
            array_map(fn ($request) => $request->wait()->orFail(), $requests);
            return count(preg_grep("/^$prefix/", array_keys($this->storedCapabilities())));
        }, range(1, self::ROUNDS));
    }
}
