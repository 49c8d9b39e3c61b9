<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Site;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\WritesTestCase;

/** A request that loaded no roles, or roles that were already out of date, and then writes. */
final class StaleRolesTest extends WritesTestCase
{
    private const ADD = 'add_role("shop", "Shop"); get_role("shop")->add_cap("sell");';
    private const SHOP = ['shop' => ['name' => 'Shop', 'capabilities' => ['sell' => true]]];
    private const BREAK_READS = '
        $wpdb->suppress_errors();
        wp_cache_delete("wp_user_roles", "options");
        $isRead = fn ($sql) => preg_match("/^SELECT option_value.*wp_user_roles/s", $sql);
        add_filter("query", $break = fn ($sql) => $isRead($sql) ? "SELECT NO_SUCH_FUNCTION()" : $sql);
        wp_roles()->for_site();';

    public static function emptyLoads(): iterable
    {
        $reload = 'wp_roles()->for_site();';
        $ways = [
            'a failed read' => self::BREAK_READS . 'remove_filter("query", $break);',
            'a failed read and an emptied cache' => self::BREAK_READS . '
                remove_filter("query", $break);
                wp_cache_flush();',
            'a cache that remembers no such option' => '
                wp_cache_set("notoptions", ["wp_user_roles" => true], "options");' . $reload,
            'a cache that holds a damaged row' => 'wp_cache_set("wp_user_roles", "a:1:{}", "options");' . $reload,
            'a cache that holds no roles' => 'wp_cache_set("wp_user_roles", "a:0:{}", "options");' . $reload,
        ];
        foreach ($ways as $name => $code) {
            foreach (['at once' => '%s', 'in a hook' => 'Probe::inHook(function () { %s });'] as $timing => $frame) {
                yield "$name, $timing" => [$code, $frame, false];
                yield "$name, $timing, Redis" => [$code, $frame, true];
            }
        }
    }

    /** @dataProvider emptyLoads */
    public function testARoleIsAddedToTheRowAfter(string $code, string $frame, bool $redis): void
    {
        $script = $code . 'if (wp_roles()->roles) { throw new LogicException(); }' . sprintf($frame, self::ADD);
        $stored = function (Host $host) use ($script, $redis): array {
            $this->site->reset();
            $this->stopAutoloading();
            $redis && $this->useRedis();
            $this->answer($script, $host);
            return $this->storedRoles();
        };
        $sound = $this->storedRoles();
        self::assertSame(self::SHOP, $stored(Host::stock()));
        self::assertSame($sound + self::SHOP, $stored(Host::native()));
        self::assertSame(array_keys($sound + self::SHOP), array_keys($this->loadedRoles()));
    }

    public function testARoleIsAddedToASiteThatWasCreatedMeanwhile(): void
    {
        $this->site = Site::shared(multisite: true);
        $create = fn () => $this->answer('wp_insert_site(["domain" => "localhost", "path" => "/new/"]);');
        $this->interleave('$wpdb->suppress_errors(); switch_to_blog(3);', $create, self::ADD);
        self::assertSame([...array_keys($this->storedRoles()), 'shop'], array_keys($this->storedRoles(3)));
    }

    public function testARowThatCannotBeReadIsNotReplacedByAPartOfTheRoles(): void
    {
        $this->stopAutoloading();
        $before = $this->site->storedRoles();
        $result = $this->request(self::BREAK_READS . self::ADD)->orFail();
        self::assertSame($before, $this->site->storedRoles());
        self::assertStringContainsString('fastroles: Could not store wp_user_roles', $result->errors);
    }

    public static function explicitCalls(): iterable
    {
        $other = 'get_role("editor")->add_cap("other");';
        $calls = [
            'remove_cap' => ['get_role("author")->remove_cap("review");', ['author', 'capabilities', 'review']],
            'an unknown role' => ['wp_roles()->remove_cap("shop", "sell");', ['shop', 'capabilities', 'sell']],
            'remove_role' => ['remove_role("shop");', ['shop']],
            'a rebuild' => ['remove_role("shop"); add_role("shop", "Shop");', ['shop', 'capabilities', 'sell']],
        ];
        foreach ($calls as $name => [$call, $path]) {
            yield "$name, then a write" => [$call . $other, $path];
            yield "$name, in a hook with a write" => ["Probe::inHook(function () { $other $call });", $path];
        }
        [$call, $path] = $calls['remove_cap'];
        yield 'a write, then remove_cap' => [$other . $call, $path];
        yield 'an emptied cache, then remove_cap' => ['wp_cache_flush();' . $call, $path];
    }

    /** @dataProvider explicitCalls */
    public function testWhatWasNeverLoadedIsRemovedBy(string $code, array $path): void
    {
        $this->useRedis();
        $roles = $this->storedRoles() + self::SHOP;
        $roles['author']['capabilities'] += ['review' => true, 'translate' => true];
        $this->site->storeRoles($roles);

        $this->answer($code);
        $stored = $this->storedRoles();
        // A listed limit of assisted mode: core's methods return without a trace for a role that they don't know.
        $isKept = self::isAssisted() && $path[0] === 'shop';
        $left = array_reduce($path, fn (?array $value, string $key) => $value[$key] ?? null, $stored);
        self::assertSame($isKept, $left !== null);
        self::assertArrayHasKey('translate', $this->storedCapabilities());
        self::assertSame(array_map(fn (array $role) => $role['capabilities'], $stored), $this->loadedRoles());
    }

    private function stopAutoloading(): void
    {
        $this->site->database->query("UPDATE wp_options SET autoload = 'no' WHERE option_name = 'wp_user_roles'");
    }
}
