<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Site;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\WritesTestCase;

/** A request loads the roles, another host changes them, and then the first request writes. */
final class MergeTest extends WritesTestCase
{
    private const REVOKE = 'get_role("author")->remove_cap("upload_files");';
    private const GRANT = 'get_role("author")->add_cap("review");';

    /** The earlier write, the later write, and what then holds: a value, or null for none, by its path. */
    public static function conflicts(): iterable
    {
        $review = 'author/capabilities/review';
        $upload = 'author/capabilities/upload_files';
        $deny = 'get_role("author")->add_cap("review", false);';
        $denyUpload = 'get_role("author")->add_cap("upload_files", false);';
        $rebuild = '$was = get_role("author")->capabilities; remove_role("author");
            add_role("author", "Author", $was);';
        yield 'same key: a later denial' => [self::GRANT, $deny, [$review => false]];
        yield 'same key: a later grant' => [$deny, self::GRANT, [$review => true]];
        yield 'same key: a later removal' => [$denyUpload, self::REVOKE, [$upload => null]];
        yield 'same key: a later value' => [self::REVOKE, $denyUpload, [$upload => false]];
        yield 'granting what was loaded is no change' => [
            self::REVOKE,
            'get_role("author")->add_cap("upload_files");' . self::GRANT,
            [$upload => null, $review => true],
        ];
        yield 'removing what was not loaded counts' => [
            self::GRANT,
            'get_role("author")->remove_cap("review");' . self::REVOKE,
            [$upload => null, $review => null],
        ];
        yield 'a rebuild changes only what it really changes' => [
            self::REVOKE,
            $rebuild . self::GRANT,
            [$upload => null, $review => true],
        ];
        yield 'a removed role stays removed' => [
            'remove_role("author");',
            self::GRANT . 'get_role("editor")->add_cap("review");',
            ['author' => null, 'editor/capabilities/review' => true],
        ];
        yield 'a removed role is not brought back by a rebuild' => [
            'remove_role("author");',
            $rebuild . self::GRANT,
            ['author' => null],
        ];
        yield 'a removed role is not brought back by a rebuild in steps' => [
            'remove_role("author");',
            '$was = get_role("author")->capabilities; remove_role("author");
            array_map(add_role("author", "Author")->add_cap(...), array_keys($was));
            get_role("editor")->add_cap("review");',
            ['author' => null, 'editor/capabilities/review' => true],
        ];
        yield 'a removed role that is added with other content is back' => [
            'remove_role("author");',
            'remove_role("author"); add_role("author", "Writer", ["read" => true]);',
            ['author' => ['name' => 'Writer', 'capabilities' => ['read' => true]]],
        ];
        yield 'a later removal takes the role with its new capability' => [
            self::GRANT,
            'remove_role("author");',
            ['author' => null],
        ];
        yield 'both create a role' => [
            'add_role("shop", "Earlier", ["sell" => true, "refund" => true]);',
            'add_role("shop", "Later", ["buy" => true, "refund" => false]);',
            [
                'shop/name' => 'Later',
                'shop/capabilities' => ['sell' => true, 'refund' => false, 'buy' => true],
            ],
        ];
        yield 'a new name and a new capability' => [
            'wp_roles()->roles["author"]["name"] = "Writer";' . self::REVOKE,
            self::GRANT,
            ['author/name' => 'Writer', $upload => null, $review => true],
        ];
        yield 'a direct edit is merged like any other' => [
            self::REVOKE,
            'wp_roles()->roles["author"]["colour"] = "red";' . self::GRANT,
            ['author/colour' => 'red', $upload => null, $review => true],
        ];
    }

    /** @dataProvider conflicts */
    public function testWhoWins(string $earlier, string $later, array $expected): void
    {
        $this->interleave('', $this->onAnotherHost($earlier), $later);
        $actual = [];
        foreach (array_keys($expected) as $path) {
            $step = static fn (?array $value, string $key) => $value[$key] ?? null;
            $actual[$path] = array_reduce(explode('/', $path), $step, $this->storedRoles());
        }
        self::assertSame($expected, $actual);
    }

    public function testANewOrderOfRolesKeepsARoleAddedMeanwhile(): void
    {
        $this->interleave('', $this->onAnotherHost('add_role("shop", "Shop");'), '
            $was = get_role("editor")->capabilities;
            remove_role("editor");
            add_role("editor", "Editor", $was);');
        $order = array_keys($this->storedRoles());
        self::assertContains('shop', $order);
        $others = array_values(array_diff($order, ['shop']));
        self::assertSame(['administrator', 'author', 'contributor', 'subscriber', 'editor'], $others);
    }

    /** What the slower request does before and after the other's revocation. */
    public static function bystanders(): iterable
    {
        $again = 'fastroles_flush(); get_role("editor")->add_cap("review");';
        $cases = [
            'a change' => ['', self::GRANT],
            'a change that was pending' => [self::GRANT, ''],
            'a second write' => [self::GRANT . 'fastroles_flush();', 'get_role("editor")->add_cap("review");'],
            'a second write after a merge' => ['', self::GRANT . $again],
            'a call that changes nothing, after a merge' => [
                '',
                self::GRANT . 'fastroles_flush(); get_role("author")->add_cap("read");',
            ],
            'a change after writing another option' => ['', 'update_option("blogname", "New");' . self::GRANT],
            'a change after dropping alloptions' => ['', 'wp_cache_delete("alloptions", "options");' . self::GRANT],
            'a change after emptying the cache' => ['', 'wp_cache_flush();' . self::GRANT],
            'a pending change and an emptied cache' => [self::GRANT, 'wp_cache_flush(); get_option("blogname");'],
            'a change after reading the option afresh' => [
                '',
                'wp_cache_flush(); get_option("wp_user_roles");' . self::GRANT,
            ],
            'a change after another object loaded afresh' => ['', 'wp_cache_flush(); new WP_Roles();' . self::GRANT],
            'a change after SQL on a plugin\'s own table of options' => [
                '$wpdb->query("CREATE TABLE wp_poll_options (votes INT)");',
                '$wpdb->query("UPDATE wp_poll_options SET votes = 1"); wp_cache_flush();' . self::GRANT,
            ],
            'a change after deleting other options by SQL' => [
                '',
                '$wpdb->query("DELETE FROM wp_options WHERE option_name LIKE \'_transient_%\'");
                wp_cache_flush();' . self::GRANT,
            ],
            'a change after an unrelated rollback' => [
                self::GRANT . '$wpdb->query("BEGIN"); $wpdb->query("ROLLBACK");',
                'wp_cache_flush(); get_role("editor")->add_cap("review");',
            ],
            'a change under a filter on the option' => [
                'add_filter("option_wp_user_roles", fn ($roles) => $roles + ["guest" => $roles["subscriber"]]);
                wp_roles()->for_site();',
                self::GRANT . $again,
            ],
        ];
        foreach ($cases as $name => $case) {
            yield $name => [...$case, false];
            yield "$name, Redis" => [...$case, true];
        }
    }

    /** @dataProvider bystanders */
    public function testARevocationIsNotUndoneBy(string $before, string $after, bool $redis): void
    {
        $redis && $this->useRedis();
        $this->interleave($before, $this->onAnotherHost(self::REVOKE), $after);
        foreach ([$this->storedCapabilities(), $this->loadedRoles()['author']] as $capabilities) {
            self::assertArrayHasKey('review', $capabilities);
            self::assertArrayNotHasKey('upload_files', $capabilities);
        }
    }

    public function testARowThatAnotherProgramSerializedIsMergedToo(): void
    {
        $this->site->storeRoles(preg_replace('/^a:5:/', 'a:05:', $this->site->storedRoles()) . "\n");
        $this->interleave('', $this->onAnotherHost(self::REVOKE), self::GRANT);
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    public function testStockUndoesIt(): void
    {
        $this->interleave('', $this->onAnotherHost(self::REVOKE), self::GRANT, Host::stock());
        self::assertArrayHasKey('upload_files', $this->storedCapabilities());
    }

    public function testARevocationByPlainSqlIsKeptThoughRedisMissedIt(): void
    {
        $this->useRedis();
        $roles = $this->storedRoles();
        unset($roles['author']['capabilities']['upload_files']);
        $this->site->storeRoles($roles);
        self::assertArrayHasKey('upload_files', $this->loadedRoles()['author']);

        $this->answer(self::GRANT);
        self::assertSame($roles['author']['capabilities'] + ['review' => true], $this->storedCapabilities());
        self::assertSame($this->storedCapabilities(), $this->loadedRoles()['author']);
    }

    public function testAChangeBackToWhatWasLoadedIsWritten(): void
    {
        $this->answer(self::GRANT . 'get_role("author")->remove_cap("review");');
        self::assertArrayNotHasKey('review', $this->storedCapabilities());
    }

    /**
     * @testWith [false]
     *           [true]
     */
    public function testARequestReadsItsChangeThoughAnotherStoredTheSame(bool $redis): void
    {
        $redis && $this->useRedis();
        $read = 'return isset(get_option("wp_user_roles")["author"]["capabilities"]["review"]);';
        self::assertTrue($this->interleave('', $this->onAnotherHost(self::GRANT), self::GRANT . $read));
    }

    public function testAMergeLeavesOtherOptionsInRedisAsTheyAre(): void
    {
        $this->useRedis();
        $this->interleave('', $this->onAnotherHost(self::REVOKE . 'update_option("blogname", "New");'), self::GRANT);
        self::assertSame('New', $this->answer('return get_option("blogname");'));
    }

    public function testHooksGetTheRowThatIsReplacedAndTheMergedOne(): void
    {
        $meanwhile = function () use (&$old): void {
            $this->onAnotherHost(self::REVOKE)();
            $old = $this->storedRoles();
        };
        $fired = $this->interleave('', $meanwhile, '
            add_action("update_option_wp_user_roles", fn (...$values) => $GLOBALS["fired"][] = $values, 10, 2);
            ' . self::GRANT . 'fastroles_flush(); return $GLOBALS["fired"];');
        self::assertSame([[$old, $this->storedRoles()]], $fired);
    }

    public function testATransactionMergesIntoTheRowAndNotItsSnapshot(): void
    {
        $this->interleave(
            self::BEGIN_AND_READ,
            $this->onAnotherHost(self::REVOKE),
            self::GRANT . '$wpdb->query("COMMIT");',
        );
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    public function testATransactionThatIsTriedAgainStoresItsChange(): void
    {
        $this->interleave(
            '$wpdb->query("START TRANSACTION");' . self::GRANT . '$wpdb->query("ROLLBACK"); wp_cache_flush();',
            $this->onAnotherHost(self::REVOKE),
            '$wpdb->query("START TRANSACTION");' . self::GRANT . '$wpdb->query("COMMIT");',
        );
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    /**
     * @testWith [false]
     *           [true]
     */
    public function testAChangeIsMergedOnTheSiteItWasMadeOn(bool $redis): void
    {
        $this->site = Site::shared(multisite: true);
        $redis && $this->useRedis();
        $main = $this->site->storedRoles();
        $revoke = $this->onAnotherHost('switch_to_blog(2);' . self::REVOKE);
        $this->interleave('switch_to_blog(2);', $revoke, self::GRANT . 'restore_current_blog();');
        $capabilities = $this->storedRoles(Site::SECOND_SITE)['author']['capabilities'];
        self::assertArrayHasKey('review', $capabilities);
        self::assertArrayNotHasKey('upload_files', $capabilities);
        self::assertSame($main, $this->site->storedRoles());
        self::assertSame($this->storedCapabilities(), $this->loadedRoles()['author']);
        self::assertSame($capabilities, $this->answer('switch_to_blog(2); return get_role("author")->capabilities;'));
    }

    /**
     * @testWith ["a:2:{s:6:\"author\";a:2:{s:4:\"name\";s:9:\"Author\";"]
     *           [""]
     *           ["b:0;"]
     *           ["s:5:\"roles\";"]
     *           ["O:8:\"stdClass\":0:{}"]
     */
    public function testARowThatDoesNotDecodeIsReplacedAsOnStock(string $bytes): void
    {
        $damage = fn () => $this->site->storeRoles($bytes);
        $this->interleave('', $damage, self::GRANT, Host::stock());
        $onStock = $this->storedRoles();
        self::assertCount(5, $onStock);
        $this->site->reset();
        $this->interleave('', $damage, self::GRANT);
        self::assertSame($onStock, $this->storedRoles());
    }

    /**
     * @testWith ["broken"]
     *           [{"name": "Author", "capabilities": null}]
     */
    public function testAMalformedRoleInTheRowDoesNotCostTheChange(mixed $role): void
    {
        $damage = fn () => $this->site->storeRoles(['author' => $role] + $this->storedRoles());
        $this->interleave('', $damage, self::GRANT);
        self::assertCount(5, $this->storedRoles());
        self::assertTrue($this->storedCapabilities()['review']);
    }

    public function testARowDeletedMeanwhileNeverComesBackAsAFragment(): void
    {
        $delete = fn () => $this->site->database->query("DELETE FROM wp_options WHERE option_name = 'wp_user_roles'");
        $inMemory = $this->interleave('', $delete, self::GRANT . 'return serialize(wp_roles()->roles);');
        self::assertContains($this->site->storedRoles(), [null, $inMemory]);
    }

    private function onAnotherHost(string $code): callable
    {
        return fn () => $this->answer($code, Host::native(number: 2));
    }
}
