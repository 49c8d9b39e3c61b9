<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Gate;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Layers\LayerTestCase;
use Fastroles\Support\Writes\Layers\QueryCache;
use Fastroles\Support\Writes\Script;

/** What holds for writes whichever wp-content/db.php a site has. */
class DatabaseLayersTest extends LayerTestCase
{
    /** @dataProvider eachLayerAndCache */
    public function testConcurrentChangesAreAllKept(string $layer, bool $redis): void
    {
        $this->useLayer($layer, $redis);
        $this->assertAllKeptWithoutALock(inTransactions: false);
    }

    /** @dataProvider eachLayerAndCache */
    public function testConcurrentTransactionsAreAllKept(string $layer, bool $redis): void
    {
        $this->useLayer($layer, $redis);
        $this->assertAllKeptWithoutALock(inTransactions: true);
    }

    /** @dataProvider eachLayer */
    public function testStockKeepsOneOfThem(string $layer): void
    {
        $this->useLayer($layer);
        self::assertSame(1, $this->changesKept([Host::stock()]));
    }

    /**
     * The second update matches no row on MySQL. On SQLite it would match one and change nothing.
     *
     * @dataProvider eachLayerAndCache
     */
    public function testTwoRequestsMayMakeTheSameChange(string $layer, bool $redis): void
    {
        $this->useLayer($layer, $redis);
        $other = fn () => $this->answer(self::GRANT . self::REVOKE, Host::native(number: 2));
        self::assertTrue($this->interleave('', $other, self::GRANT . 'return fastroles_flush();'));
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    public static function rollbacks(): iterable
    {
        $sequels = [
            'the same change' => 'wp_cache_flush();' . self::GRANT,
            'the same change after reloading' => 'wp_cache_flush(); wp_roles()->for_site();' . self::GRANT,
            'another change' => self::REVOKE,
            'another change after reloading' => 'wp_cache_flush(); wp_roles()->for_site();' . self::REVOKE,
        ];
        foreach (static::layers() as $name => $layer) {
            foreach ($sequels as $what => $sequel) {
                yield "$name, $what" => [$layer, $sequel];
            }
        }
    }

    /** @dataProvider rollbacks */
    public function testAfterARollbackTheRowIsStocks(string $layer, string $sequel): void
    {
        $code = '$wpdb->query("START TRANSACTION");' . self::GRANT . '$wpdb->query("ROLLBACK");' . $sequel;
        $rowAfter = function (Script|string $script, Host $host) use ($layer): array {
            $this->useLayer($layer);
            $before = $this->storedRoles();
            $this->answer($script, $host);
            self::assertNotSame($before, $this->storedRoles());
            return $this->storedRoles();
        };
        $onStock = $rowAfter($code, Host::stock());
        self::assertSame($onStock, $rowAfter($code, Host::native()), 'Outside a hook');
        self::assertSame($onStock, $rowAfter(Script::inHook($code), Host::native()), 'In a hook');
    }

    /** @dataProvider eachLayerAndCache */
    public function testOnlyAPersistentCacheCostsAStatementMoreThanStock(string $layer, bool $redis): void
    {
        // Outside a hook, each change is a write.
        $requests = [
            ['get_role("author")->add_cap("read");', 0],
            [self::GRANT, 1],
            ['add_role("shop", "Boutique à Zürich");', 1],
            ['remove_role("contributor");', 1],
            [self::REVOKE . 'get_role("shop")->add_cap("sell"); get_role("shop")->add_cap("refund");', 3],
        ];
        $statementsOn = function (Host $host) use ($layer, $redis, $requests): array {
            $this->useLayer($layer, $redis);
            return array_map(function (array $request) use ($host): array {
                $this->layer->catchUp();
                return $this->statementsOf($request[0], $host);
            }, $requests);
        };
        $onStock = $statementsOn(Host::stock());
        $stocksRow = $this->storedRoles();
        foreach ($statementsOn(Host::native()) as $index => $statements) {
            [$code, $writes] = $requests[$index];
            self::assertCount($writes, preg_grep('/^UPDATE/', $onStock[$index]));
            $allowed = count($onStock[$index]) + ($redis ? $writes : 0);
            self::assertLessThanOrEqual($allowed, count($statements), implode("\n", [$code, ...$statements]));
        }
        self::assertSame($stocksRow, $this->storedRoles());
    }

    /** @dataProvider eachLayer */
    public function testAStalledWriterLeavesNoOlderRolesInRedis(string $layer): void
    {
        $this->useLayer($layer, redis: true);
        $this->overtakeAStalledWriter(Host::stock(), Host::stock());
        self::assertNotSame($this->storedAsLoaded(), $this->loadedRoles(), 'On stock the stall must do harm.');

        $this->useLayer($layer, redis: true);
        $this->overtakeAStalledWriter(Host::native(), Host::native(number: 2));
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
        self::assertSame($this->storedAsLoaded(), $this->loadedRoles());
    }

    /** @dataProvider eachLayer */
    public function testAChangeThatAnotherStatementSettlesIsLoadedByTheNextRequest(string $layer): void
    {
        foreach (['UPDATE wp_comments SET comment_karma = 1', 'SELECT COUNT(*) FROM wp_options'] as $statement) {
            $this->useLayer($layer);
            $this->answer(Script::inHook(self::REVOKE . "\$wpdb->query('$statement');"));
            $this->layer->catchUp();
            self::assertArrayNotHasKey('upload_files', $this->loadedRoles()['author'], $statement);
        }
    }

    /** @dataProvider eachLayer */
    public function testARequestReadsItsPendingChangeBySql(string $layer): void
    {
        $this->useLayer($layer);
        $isGranted = '
            $row = $wpdb->get_var("SELECT option_value FROM wp_options WHERE option_name = \'wp_user_roles\'");
            return isset(unserialize($row)["author"]["capabilities"]["upload_files"]);';
        self::assertTrue($this->answer($isGranted));
        self::assertFalse($this->answer(Script::inHook(self::REVOKE . $isGranted)));
    }

    /** @dataProvider eachLayer */
    public function testAFailureThatPassesIsNoReasonToOverwrite(string $layer): void
    {
        $this->useLayer($layer);
        $this->interleave('', fn () => $this->answer(self::REVOKE, Host::stock()), '
            add_filter("query", function ($sql) {
                static $updates = 0;
                return str_starts_with($sql, "UPDATE") && ++$updates === 1 ? "$sql AND missing_column" : $sql;
            });' . self::GRANT);
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    public static function queryCaches(): iterable
    {
        yield 'query cache' => [QueryCache::class];
    }

    /** @dataProvider queryCaches */
    public function testARevocationByPlainSqlIsKeptThoughTheQueryCacheMissedIt(string $layer): void
    {
        $this->useLayer($layer);
        $roles = $this->storedRoles();
        unset($roles['author']['capabilities']['upload_files']);
        $this->site->storeRoles($roles);
        self::assertArrayHasKey('upload_files', $this->loadedRoles()['author']);

        $this->answer(self::GRANT);
        self::assertSame($roles['author']['capabilities'] + ['review' => true], $this->storedCapabilities());
        self::assertSame($this->storedAsLoaded(), $this->loadedRoles());
    }

    private function assertAllKeptWithoutALock(bool $inTransactions): void
    {
        // A query cache then holds the answers to whatever a write asks.
        $this->answer('get_role("subscriber")->add_cap("comment");');
        $this->layer->catchUp();
        $hosts = [Host::native(), Host::native(number: 2)];
        $statements = $this->layer->statementsDuring(
            fn () => self::assertSame(6, $this->changesKept($hosts, $inTransactions)),
        );
        self::assertNotEmpty(preg_grep('/^UPDATE/', $statements));
        self::assertSame([], preg_grep('/GET_LOCK|LOCK TABLE/i', $statements), 'No lock may be taken.');
        $this->layer->catchUp();
        self::assertSame($this->storedAsLoaded(), $this->loadedRoles(), 'The next request must see the row.');
    }

    /** A grant stalls between its update and its write to the cache. Meanwhile a revocation runs to its end. */
    private function overtakeAStalledWriter(Host $slow, Host $fast): void
    {
        $gate = new Gate();
        $stalled = $slow->send($this->site, '
            add_action("update_option", fn () => add_filter("alloptions", function ($options) {
                ' . $gate . ';
                return $options;
            }));' . self::GRANT);
        $gate->awaitArrivals();
        self::assertArrayHasKey('review', $this->storedCapabilities());
        $this->answer(self::REVOKE, $fast);
        $gate->open();
        $stalled->wait()->orFail();
        $this->layer->catchUp();
    }
}
