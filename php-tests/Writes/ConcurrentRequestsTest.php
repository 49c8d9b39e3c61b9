<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Release;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Gate;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** Eight requests on two PHP-FPM masters load the same roles, and then each changes something else. */
final class ConcurrentRequestsTest extends WritesTestCase
{
    private const CHANGES = [
        'get_role("author")->add_cap("review");',
        'get_role("author")->add_cap("translate");',
        'get_role("author")->remove_cap("upload_files");',
        'get_role("editor")->remove_cap("edit_pages");',
        'get_role("editor")->add_cap("manage_links", false);',
        'add_role("shop", "Shop", ["sell" => true]);',
        'add_role("forum", "Forum", ["post" => true]);',
        'remove_role("contributor");',
    ];

    /** Keeps each write open for a while between reading the row and updating it. */
    private const SLOW_WRITES = 'add_action("update_option", fn () => usleep(10_000));';

    public static function setUps(): iterable
    {
        yield 'no shared memory' => [false, ['fastroles.shm_size' => 0], '%s'];
        foreach (['no object cache' => false, 'Redis' => true] as $cache => $redis) {
            yield "deferred, $cache" => [$redis, [], '%s'];
            yield "immediate, $cache" => [$redis, ['fastroles.write_mode' => 'immediate'], '%s'];
            yield "in transactions, $cache" => [$redis, [], self::BEGIN_AND_READ . '
                %s
                fastroles_flush();
                usleep(10_000);
                $wpdb->query("COMMIT");'];
            yield "ending in a fatal error, $cache" => [$redis, [], '%s throw new Exception();'];
        }
    }

    /** @dataProvider setUps */
    public function testAllChangesAreKept(bool $redis, array $ini, string $frame): void
    {
        $redis && $this->useRedis();
        self::assertSame(8, $this->changesKept([Host::native($ini), Host::native($ini, 2)], $frame));
    }

    public function testAllAreKeptOnEachRelease(): void
    {
        foreach (Release::underTest() as $release) {
            $this->site = Site::shared($release, multisite: true);
            self::assertSame(8, $this->changesKept([Host::native(), Host::native(number: 2)]), $release->version);
        }
    }

    /**
     * @testWith [false]
     *           [true]
     */
    public function testAllAreKeptWhenTheOptionIsNotAutoloaded(bool $redis): void
    {
        $this->site->database->query("UPDATE wp_options SET autoload = 'no' WHERE option_name = 'wp_user_roles'");
        $redis && $this->useRedis();
        self::assertSame(8, $this->changesKept([Host::native(), Host::native(number: 2)]));
    }

    /**
     * @testWith [false]
     *           [true]
     */
    public function testStockKeepsOne(bool $redis): void
    {
        $redis && $this->useRedis();
        self::assertSame(1, $this->changesKept([Host::stock()]));
    }

    public function testRebuildsThatAreWrittenStepByStepEndInAWholeRole(): void
    {
        $rebuild = 'remove_role("shop"); add_role("shop", "Shop");
            foreach (range(1, 6) as $n) { get_role("shop")->add_cap("shop_$n"); }';
        $this->answer($rebuild);
        $whole = $this->storedRoles();
        $gate = new Gate();
        $send = fn (int $index) => Host::native(number: 1 + $index % 2)->send($this->site, "$gate; $rebuild");
        $requests = array_map($send, range(1, 8));
        $gate->awaitArrivals(8);
        $gate->open();
        array_map(fn ($request) => $request->wait()->orFail(), $requests);
        self::assertEquals($whole, $this->storedRoles());
    }

    /** @param list<Host> $hosts */
    private function changesKept(array $hosts, string $frame = '%s'): int
    {
        $gate = new Gate();
        $requests = [];
        foreach (self::CHANGES as $index => $change) {
            $script = Script::inHook(self::SLOW_WRITES . "$gate;" . sprintf($frame, $change));
            $requests[] = $hosts[$index % count($hosts)]->send($this->site, $script);
        }
        $gate->awaitArrivals(count($requests));
        $gate->open();
        foreach ($requests as $request) {
            $result = $request->wait();
            self::assertSame(str_contains($frame, 'throw') ? 500 : 200, $result->status, "$result");
            self::assertDoesNotMatchRegularExpression('/fastroles: |database error/', $result->errors);
        }
        $kept = self::countChanges(array_map(fn (array $role) => $role['capabilities'], $this->storedRoles()));
        self::assertSame($kept, self::countChanges($this->loadedRoles()), 'The next request must see the row.');
        return $kept;
    }

    private static function countChanges(array $roles): int
    {
        return count(array_filter([
            isset($roles['author']['review']),
            isset($roles['author']['translate']),
            !isset($roles['author']['upload_files']),
            !isset($roles['editor']['edit_pages']),
            $roles['editor']['manage_links'] === false,
            isset($roles['shop']['sell']),
            isset($roles['forum']['post']),
            !isset($roles['contributor']),
        ]));
    }
}
