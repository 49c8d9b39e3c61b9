<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\ComparingTestCase;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;

/** With Redis, the next request loads what the row holds, whatever was done to the cache around a write. */
final class PersistentCacheTest extends ComparingTestCase
{
    /**
     * @testWith ["wp_cache_flush();"]
     *           ["wp_cache_delete('alloptions', 'options');"]
     */
    public function testAfterAConflictWithARequestThatEmptiedTheCache(string $emptying): void
    {
        $this->assertOnBoth([false, false, false], function (Host $host) use ($emptying): array {
            $this->useRedis();
            $readBack = $this->interleave('', fn () => $this->answer(self::OTHER . $emptying, $host), self::GRANT . '
                update_post_meta(1, "flag", 1);
                get_role("author")->remove_cap("review");
                wp_roles()->for_site();
                return get_role("author")->has_cap("review");', $host);
            return [$readBack, ...$this->isStoredAndLoaded('review')];
        });
    }

    public function testAListenerThatEmptiesTheCacheLeavesNoCopyToGoStale(): void
    {
        $this->assertOnBoth([false, false], function (Host $host): array {
            $this->useRedis();
            $listener = 'add_action("updated_option", fn () => wp_cache_delete("alloptions", "options"));';
            $this->answer($listener . self::GRANT, $host);
            $this->answer(self::REVOKE, $host);
            $this->answer('wp_set_option_autoload("wp_user_roles", false);', $host);
            return $this->isStoredAndLoaded('upload_files');
        });
    }

    public function testAPluginPutsBackOptionsThatItTookWhileAChangeWasPending(): void
    {
        $this->assertOnBoth([false, false], function (Host $host): array {
            $this->useRedis();
            $this->answer(Script::inHook(self::REVOKE . '
                $all = wp_cache_get("alloptions", "options");
                $wpdb->update($wpdb->options, ["option_value" => "New"], ["option_name" => "blogname"]);
                wp_cache_set("alloptions", ["blogname" => "New"] + $all, "options");'), $host);
            return $this->isStoredAndLoaded('upload_files');
        });
    }

    public static function retries(): iterable
    {
        $rebuild = 'remove_role("author"); add_role("author", "Author", ["review" => true]);';
        yield 'a rebuild' => [$rebuild, $rebuild, 'author'];
        yield 'a grant' => [self::GRANT, self::GRANT . self::OTHER, 'author'];
        $role = 'add_role("shop", "Shop");';
        yield 'a role' => [$role, $role . 'get_role("shop")->add_cap("review");', 'shop'];
    }

    /** @dataProvider retries */
    public function testTheNextRequestRepeatsAChangeThatWasRolledBack(string $first, string $second, string $role): void
    {
        $this->assertOnBoth([true, true], function (Host $host) use ($first, $second, $role): array {
            $this->useRedis();
            $this->answer(Script::inHook("\$wpdb->query('BEGIN'); $first \$wpdb->query('ROLLBACK');"), $host);
            $this->answer(Script::inHook($second), $host);
            return $this->isStoredAndLoaded('review', $role);
        });
    }

    public function testAReadThatNoWriteCanConfirmStaysOutOfTheCache(): void
    {
        $this->assertOnBoth([false, false], function (Host $host): array {
            $this->useRedis();
            $this->site->database->query('CREATE TABLE replica SELECT * FROM wp_options');
            // The statement after each update leaves no count of the rows that it matched.
            $this->overrideQuery('
                $result = parent::query(preg_replace("/^(SELECT option_value FROM) wp_options/", "$1 replica", $query));
                str_starts_with($query, "UPDATE") && mysqli_query($this->dbh, "SELECT 1");
                return $result;');
            $this->answer(self::REVOKE, $host);
            return $this->isStoredAndLoaded('upload_files');
        });
    }
}
