<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** Start-up lasts to the end of admin_init where that hook runs, and a role rebuilt in it has not moved. */
final class StartUpTest extends WritesTestCase
{
    private const FRONT = 'wp-load.php';
    private const ADMIN = 'wp-admin/admin-post.php';

    public static function neighbours(): iterable
    {
        $write = 'add_action("init", fn () => update_option("last_seen", uniqid()), 15);';
        $pairs = [
            'on init and on admin_init' => self::rebuild('shop', 'init') . self::rebuild('forum', 'admin_init'),
            'with a write between them' => self::rebuild('shop', 'init') . $write . self::rebuild('forum', 'init', 20),
            'with a write between init and admin_init' =>
                self::rebuild('shop', 'init') . $write . self::rebuild('forum', 'admin_init'),
            'with a reload between them' =>
                self::rebuild('shop', 'plugins_loaded') . self::rebuild('forum', 'wp_loaded'),
            'three, under a filter that adds a capability' =>
                self::rebuild('shop', 'init') . $write . self::rebuild('forum', 'init', 20) . '
                add_action("init", fn () => update_option("last_seen", uniqid()), 25);
                add_filter("pre_update_option_wp_user_roles", function ($roles) {
                    $roles["author"]["capabilities"]["audited"] = true;
                    return $roles;
                });' . self::rebuild('club', 'admin_init'),
        ];
        foreach ($pairs as $name => $plugins) {
            yield $name => [$plugins];
        }
    }

    /** @dataProvider neighbours */
    public function testPluginsThatEachRebuildARoleWriteNothing(string $plugins): void
    {
        $this->answer(new Script(plugin: $plugins, entry: self::ADMIN));
        $stored = $this->site->storedRoles();
        self::assertSame(['read' => true, 'use_forum' => true], $this->storedCapabilities('forum'));
        foreach ([self::ADMIN, self::FRONT, self::FRONT, self::ADMIN] as $entry) {
            self::assertSame([], $this->statements(new Script(plugin: $plugins, entry: $entry), self::ROLES_UPDATE));
        }
        self::assertSame($stored, $this->site->storedRoles());
    }

    /**
     * @testWith ["wp-admin/admin-post.php"]
     *           ["wp-admin/admin-ajax.php"]
     *           ["wp-admin/profile.php"]
     */
    public function testARebuildOnInitWithGrantsOnAdminInitWritesNothing(string $entry): void
    {
        $script = new Script(entry: $entry, plugin: self::rebuild('shop', 'init') . '
            $_GET["action"] = "none";
            function auth_redirect() {}
            add_action("init", fn () => wp_set_current_user(1));
            add_action("admin_init", fn () => get_role("shop")->add_cap("manage_shop"), 20);');
        $requests = fn (Host $host) => $this->site->database->server->statementsDuring(
            fn () => $this->request($script, $host),
            self::ROLES_UPDATE,
        );
        $requests(Host::native());
        self::assertArrayHasKey('manage_shop', $this->storedCapabilities('shop'));
        self::assertCount(0, $requests(Host::native()));
        self::assertCount(4, $requests(Host::stock()));
    }

    public function testAChangeIsStoredAtTheEndOfAdminInit(): void
    {
        // The first visit stores the times of WordPress's checks for updates.
        $this->answer(new Script(entry: self::ADMIN));
        self::assertSame([false, true], $this->answer(new Script(
            plugin: 'add_action("init", fn () => get_role("author")->add_cap("review"));
                add_action("admin_init", fn () => $GLOBALS["seen"][] = Probe::isStored("review"), 9999);
                add_action("admin_post_nopriv", fn () => $GLOBALS["seen"][] = Probe::isStored("review"));',
            run: 'return $GLOBALS["seen"];',
            entry: self::ADMIN,
        )));
    }

    public function testAScriptThatOnlyClaimsToBeWpAdminDoesNotWaitForAdminInit(): void
    {
        $this->site->configure('const WP_ADMIN = true;');
        self::assertTrue($this->answer(new Script(
            plugin: 'add_action("init", fn () => get_role("author")->add_cap("review"));',
            run: 'return Probe::isStored("review");',
        )));
    }

    public static function reorderings(): iterable
    {
        $rebuild = '$was = get_role("author")->capabilities;
            remove_role("author");
            add_role("author", "Author", $was);';
        $sort = 'ksort(wp_roles()->roles); get_role("author")->add_cap("read");';
        $onInit = fn (string $code) => "add_action('init', function () { $code });";
        yield 'a rebuild after start-up' => ['', "Probe::inHook(function () { $rebuild });"];
        yield 'a sort during start-up' => [$onInit($sort), ''];
        yield 'a sort beside a rebuild during start-up' => [$onInit($rebuild . $sort), ''];
        yield 'a rebuild with a real change' => [$onInit($rebuild . 'get_role("editor")->add_cap("review");'), ''];
        yield 'a real change after a rebuild' => [$onInit($rebuild), 'get_role("editor")->add_cap("review");'];
    }

    /** @dataProvider reorderings */
    public function testStocksOrderIsStoredFor(string $plugin, string $run): void
    {
        $before = array_keys($this->storedRoles());
        $this->answer(new Script($run, $plugin), Host::stock());
        $onStock = $this->site->storedRoles();
        self::assertNotSame($before, array_keys($this->storedRoles()));
        $this->site->reset();
        $this->answer(new Script($run, $plugin));
        self::assertSame($onStock, $this->site->storedRoles());
    }

    private static function rebuild(string $role, string $hook, int $priority = 10): string
    {
        return "add_action('$hook', function () {
            remove_role('$role');
            add_role('$role', ucfirst('$role'), ['read' => true])->add_cap('use_$role');
        }, $priority);";
    }
}
