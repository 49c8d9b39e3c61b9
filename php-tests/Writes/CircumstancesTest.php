<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Site;
use Fastroles\Support\Writes\ComparingTestCase;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;

/** A request changes its database, cache, objects or settings around a role change. The row is still stock's. */
final class CircumstancesTest extends ComparingTestCase
{
    public static function requests(): iterable
    {
        $block = '$block = fn ($sql) => str_starts_with($sql, "UPDATE") ? "" : $sql; add_filter("query", $block);';
        yield 'writes are blocked around it' => [$block . self::REVOKE . 'remove_filter("query", $block);', true];
        yield 'writes are blocked after the change' => [self::REVOKE . $block, false];
        yield 'a filter hides the capability after the change' => [self::REVOKE . '
            add_filter("option_wp_user_roles", function ($roles) {
                unset($roles["author"]["capabilities"]["upload_files"]);
                return $roles;
            });', false];
        yield 'the depth limit is lowered' => [self::REVOKE . '
            ini_set("unserialize_max_depth", "2");
            @update_post_meta(1, "flag", 1);
            ini_restore("unserialize_max_depth");', false];
        $rebuild = 'remove_role("author"); add_role("author", "Author", ["read" => true]);';
        yield 'a rebuild is rolled back and repeated' => [
            "\$wpdb->query('BEGIN'); $rebuild \$wpdb->query('ROLLBACK'); $rebuild",
            false,
        ];
        yield 'a change while installing is taken back' => [
            'wp_installing(true); get_role("subscriber")->add_cap("upload_files"); get_option("wp_user_roles");
            wp_installing(false);
            get_role("subscriber")->add_cap("review");
            array_map(get_role("subscriber")->remove_cap(...), ["upload_files", "review"]);',
            false,
            'subscriber',
        ];
        yield 'the role was removed by plain SQL' => ['
            $others = array_diff_key(wp_roles()->roles, ["subscriber" => 1]);
            $wpdb->update($wpdb->options, ["option_value" => serialize($others)], ["option_name" => "wp_user_roles"]);
            get_role("subscriber")->add_cap("upload_files");', true, 'subscriber'];
    }

    /** @dataProvider requests */
    public function testTheRowIsStocksWhen(string $code, bool $isGranted, string $role = 'author'): void
    {
        $this->assertOnBoth($isGranted, function (Host $host) use ($code, $role): bool {
            $this->answer(Script::inHook($code), $host);
            return $this->isStored('upload_files', $role);
        });
    }

    public function testAGrantAfterReloadingAnotherSitesRolesIsStored(): void
    {
        $this->site = Site::shared(multisite: true);
        $this->assertOnBoth(true, function (Host $host): bool {
            $this->interleave(
                'switch_to_blog(2); $roles = new WP_Roles(); restore_current_blog();',
                fn () => $this->answer('switch_to_blog(2);' . self::REVOKE, Host::stock()),
                'wp_cache_flush(); $roles->for_site(2); switch_to_blog(2); $roles->add_cap("author", "upload_files");',
                $host,
            );
            return isset($this->storedRoles(2)['author']['capabilities']['upload_files']);
        });
    }

    public function testAMethodMayIncludeAFileThatReplacesItsArguments(): void
    {
        $this->assertOnBoth(true, function (Host $host): bool {
            $file = $this->site->write('part.php', '<?php $cap = null; $this->add_cap("author", "review");');
            $this->answer("
                \$roles = new class extends WP_Roles { function remove_cap(\$role, \$cap) { include '$file'; } };"
                . '$roles->remove_cap("author", str_repeat("c", 3_000_000 + mt_rand(0, 1)));', $host);
            return $this->isStored('review');
        });
    }

    /**
     * @testWith [true]
     *           [false]
     */
    public function testTheDatabaseAndTheCacheAreSwitchedWithoutSwitchToBlog(bool $isCached): void
    {
        $this->site = Site::shared(multisite: true);
        $home = 'switch_to_blog(2); return get_option("home");';
        $this->assertOnBoth([false, false, $this->answer($home)], function (Host $host) use ($isCached, $home): array {
            $this->useRedis();
            $isCached && $this->answer($home, $host);
            $this->answer(Script::inHook(self::REVOKE . '
                $wpdb->set_blog_id(2);
                wp_cache_switch_to_blog(2);
                $wpdb->query("UPDATE $wpdb->posts SET comment_count = 0");
                $wpdb->set_blog_id(1);
                wp_cache_switch_to_blog(1);'), $host);
            return [...$this->isStoredAndLoaded('upload_files'), $this->answer($home, Host::stock())];
        });
    }

    public function testWpdbConnectsToAnotherDatabase(): void
    {
        $this->assertOnBoth([true, false], function (Host $host): array {
            $other = $this->site->database->server->createDatabase();
            $other->query("CREATE TABLE wp_options SELECT * FROM {$this->site->database->name}.wp_options");
            $this->answer(Script::inHook(self::GRANT . "
                \$wpdb->__construct(DB_USER, DB_PASSWORD, '$other->name', DB_HOST);
                \$wpdb->query('DELETE FROM wp_options WHERE option_id = 0');
                \$wpdb->__construct(DB_USER, DB_PASSWORD, DB_NAME, DB_HOST);"), $host);
            [$theirs] = $other->column("SELECT option_value FROM wp_options WHERE option_name = 'wp_user_roles'");
            return [$this->isStored('review'), str_contains($theirs, '"review"')];
        });
    }

    public function testARowThatTheRequestCreatedIsWrittenAgainOnADatabaseWithoutSha2(): void
    {
        $this->assertOnBoth(['shop' => ['name' => 'Shop', 'capabilities' => ['sell' => true]]], function (Host $host) {
            $this->overrideQuery('
                str_starts_with($query, "UPDATE")
                    && add_filter("query", fn ($sql) => str_replace("SHA2(", "NO_SHA2(", $sql), PHP_INT_MAX);
                return parent::query($query);');
            $this->site->database->query("DELETE FROM wp_options WHERE option_name = 'wp_user_roles'");
            $this->answer('add_role("shop", "Shop")->add_cap("sell");', $host);
            return $this->storedRoles();
        });
    }

    public function testALayerThatDropsWritesIsNotWaitedFor(): void
    {
        $this->overrideQuery('
            return str_starts_with($query = apply_filters("query", $query), "UPDATE") ? 0 : parent::query($query);');
        self::assertCount(1, $this->statements(self::GRANT, '/FOR UPDATE/'));
    }

    public function testAConnectionWhoseCharacterSetsDifferCostsNoMoreStatements(): void
    {
        $this->assertOnBoth([1, true], function (Host $host): array {
            $this->answer('add_role("shop", "Gérant");', $host);
            $code = '$wpdb->query("SET character_set_connection = latin1");' . self::GRANT;
            return [count($this->statements($code, self::ROLES_UPDATE, $host)), $this->isStored('review')];
        });
    }
}
