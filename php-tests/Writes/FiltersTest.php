<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\ComparingTestCase;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;

/** Plugins filter the option's reads and writes, or change roles from its hooks. The row is still stock's. */
final class FiltersTest extends ComparingTestCase
{
    public static function filters(): iterable
    {
        $rebuild = 'remove_role("subscriber"); add_role("subscriber", "Subscriber", %s);';
        $reading = 'add_filter("option_wp_user_roles", function ($roles) { %s; return $roles; });';
        yield 'a rebuild revokes what a read filter hides' => [
            sprintf($reading, 'unset($roles["subscriber"]["capabilities"]["read"])'),
            sprintf($rebuild, '["level_0" => true]'),
            ['read', 'subscriber', false],
        ];
        yield 'a rebuild grants what a read filter adds' => [
            sprintf($reading, 'isset($roles["subscriber"]) && $roles["subscriber"]["capabilities"]["review"] = true'),
            sprintf($rebuild, '["read" => true, "level_0" => true, "review" => true]'),
            ['review', 'subscriber', true],
        ];
        $veto = 'add_filter("pre_update_option_wp_user_roles",
            fn ($new, $old) => isset($new["author"]["capabilities"]["review"]) ? $old : $new, 10, 2);';
        $revoked = ['upload_files', 'author', false];
        yield 'a veto, with roles that are cached decoded' => [$veto . '
            add_filter("alloptions", fn ($all) => ["wp_user_roles" => maybe_unserialize($all["wp_user_roles"])] + $all);
            ', self::REVOKE . self::GRANT, $revoked];
        yield 'a veto, with a filter that remembers the roles' => [$veto . '
            add_filter("pre_option_wp_user_roles", fn () => $GLOBALS["memo"] ?? false);
            add_filter("option_wp_user_roles", fn ($roles) => $GLOBALS["memo"] = $roles);
            add_action("update_option_wp_user_roles", function () { unset($GLOBALS["memo"]); });
            ', self::REVOKE . self::GRANT, $revoked];
        $mirror = 'add_action("update_option_wp_user_roles", function ($old, $new) {
            $revoked = array_diff_key($old["author"]["capabilities"], $new["author"]["capabilities"]);
            array_map(get_role("editor")->remove_cap(...), array_keys($revoked));
        }, 10, 2);';
        yield 'a listener revokes while the next call settles the batch' => [
            $mirror,
            self::REVOKE . 'add_action("updated_option", fn () => null);' . self::OTHER,
            ['upload_files', 'editor', false],
        ];
        $split = 'get_role("author")->remove_cap("read"); add_action("updated_option", fn () => null);';
        $undoing = [
            'reloads' => 'wp_roles()->for_site()',
            'grants once' => 'did_action(current_action()) > 1 || wp_roles()->add_cap("author", "upload_files")',
        ];
        foreach ($undoing as $what => $code) {
            $listener = "add_action('update_option_wp_user_roles', fn () => $code);";
            yield "a listener $what before a revocation" => [$listener, $split . self::REVOKE, $revoked];
            yield "a listener $what before a revocation and a grant"
                => [$listener, $split . self::REVOKE . self::OTHER, $revoked];
            yield "a listener $what before a removal" => [$listener, $split . 'remove_role("author");', $revoked];
            yield "a listener $what, and a filter writes" => [$listener . '
                add_filter("pre_update_option_wp_user_roles", fn ($roles) => [$roles, update_option("n", rand())][0]);
                ', $split . self::REVOKE, $revoked];
        }
        yield 'a listener revokes, and a filter writes' => [
            $mirror . 'add_filter("pre_update_option_wp_user_roles", function ($roles) use ($wpdb) {
                $wpdb->query("UPDATE wp_posts SET comment_count = 0");
                return $roles;
            });',
            self::REVOKE . self::OTHER,
            ['upload_files', 'editor', false],
        ];
    }

    /** @dataProvider filters */
    public function testTheRowIsStocksAfter(string $plugin, string $code, array $expected): void
    {
        [$capability, $role, $isGranted] = $expected;
        $this->assertOnBoth($isGranted, function (Host $host) use ($plugin, $code, $capability, $role): bool {
            $this->answer(new Script("Probe::inHook(function () { $code });", $plugin), $host);
            return $this->isStored($capability, $role);
        });
    }

    public function testOtherOptionsKeepTheirFiltersDuringAWrite(): void
    {
        $run = 'Probe::inHook(function () {' . self::REVOKE . '}); return array_unique($GLOBALS["seen"]);';
        $script = new Script($run, '
            add_filter("pre_update_option", fn ($value, $key) => $key === "guarded" ? "filtered" : $value, 10, 2);
            add_filter("option_wp_user_roles", function ($roles) {
                update_option("guarded", "unfiltered");
                $GLOBALS["seen"][] = get_option("guarded");
                return $roles;
            });');
        $this->assertOnBoth(['filtered'], fn (Host $host) => $this->answer($script, $host));
    }

    public function testAFilterThatRemovesItselfIsNoCauseForComplaint(): void
    {
        $script = new Script(self::REVOKE, '
            add_filter("pre_update_option_wp_user_roles", $once = function ($roles) use (&$once) {
                remove_filter("pre_update_option_wp_user_roles", $once);
                return array_reverse($roles);
            });');
        $host = Host::native(number: 3);
        self::assertSame('', $this->request($script, $host)->orFail()->errors);
        self::assertSame('subscriber', array_key_first($this->storedRoles()));
    }

    public static function readingFilters(): iterable
    {
        yield 'the option' => ['pre_update_option', 'get_option("wp_user_roles")'];
        yield 'all options' => ['pre_update_option_wp_user_roles', 'wp_load_alloptions()'];
    }

    /** @dataProvider readingFilters */
    public function testARebuildWritesNothingThoughAFilterReads(string $hook, string $read): void
    {
        $script = Script::inHook("add_filter('$hook', fn (\$value) => [\$value, $read][0]);"
            . 'remove_role("shop"); add_role("shop", "Shop")->add_cap("sell");');
        $this->answer($script);
        self::assertSame([], $this->statements($script, self::ROLES_UPDATE));
    }

    public function testWhatAFilterHidAtLoadingIsRevokedOnceTheFilterIsGone(): void
    {
        $script = new Script('remove_all_filters("option_wp_user_roles");' . self::REVOKE, '
            add_filter("option_wp_user_roles", function ($roles) {
                unset($roles["author"]["capabilities"]["upload_files"]);
                return $roles;
            });');
        $this->assertOnBoth(false, function (Host $host) use ($script): bool {
            $this->answer($script, $host);
            return $this->isStored('upload_files');
        });
    }
}
