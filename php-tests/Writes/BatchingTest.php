<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Gate;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** The changes of one hook are one write. */
final class BatchingTest extends WritesTestCase
{
    private const CHANGES = '
        foreach (range(1, 196) as $n) { get_role($n % 2 ? "author" : "editor")->add_cap("shop_$n"); }
        get_role("editor")->remove_cap("edit_pages");
        get_role("author")->add_cap("upload_files", false);
        remove_role("contributor");
        add_role("shop", "Shop", ["read" => true]);';

    public function testTwoHundredChangesAreOneUpdateOfWhatStockStores(): void
    {
        $script = Script::inHook(self::CHANGES);
        self::assertCount(200, $this->statements($script, self::ROLES_UPDATE, Host::stock()));
        $onStock = $this->site->storedRoles();
        $this->site->reset();
        self::assertCount(1, $this->statements($script, self::ROLES_UPDATE));
        self::assertSame($onStock, $this->site->storedRoles());
    }

    public function testChangesAllThroughStartUpAreOneUpdate(): void
    {
        $script = new Script(plugin: '
            foreach (["after_setup_theme", "init", "wp_loaded"] as $hook) {
                add_action($hook, fn () => get_role("author")->add_cap("on_$hook"));
            }');
        self::assertCount(1, $this->statements($script, self::ROLES_UPDATE));
        self::assertCount(3, preg_grep('/^on_/', array_keys($this->storedCapabilities())));
    }

    public function testOptionHooksFireOnceWithTheTrueValues(): void
    {
        $old = $this->storedRoles();
        $code = '
            $fired = [];
            $hooks = ["pre_update_option_wp_user_roles", "update_option", "update_option_wp_user_roles"];
            foreach ([...$hooks, "updated_option"] as $hook) {
                add_filter($hook, function (...$arguments) use (&$fired, $hook) {
                    $fired[] = [$hook, ...$arguments];
                    return $arguments[0];
                }, 10, 3);
            }
            Probe::inHook(function () {' . self::CHANGES . '});
            return $fired;';
        $isFilter = fn (array $call) => $call[0] === 'pre_update_option_wp_user_roles';
        $filteredOnStock = array_filter($this->answer($code, Host::stock()), $isFilter);
        $this->site->reset();
        $fired = $this->answer($code);
        $new = $this->storedRoles();
        self::assertSame([
            // Core's own classes run the filters at each call.
            ...self::isAssisted()
                ? $filteredOnStock
                : [['pre_update_option_wp_user_roles', $new, $old, 'wp_user_roles']],
            ['update_option', 'wp_user_roles', $old, $new],
            ['update_option_wp_user_roles', $old, $new, 'wp_user_roles'],
            ['updated_option', 'wp_user_roles', $old, $new],
        ], $fired);
    }

    public function testChangesThatCancelOutFireNoHook(): void
    {
        self::assertSame(0, $this->answer('
            Probe::inHook(function () {
                get_role("author")->add_cap("review");
                get_role("author")->remove_cap("review");
            });
            return did_action("update_option");'));
    }

    public function testANewOrderOfRolesIsStoredButNotOneOfCapabilities(): void
    {
        $before = $this->site->storedRoles();
        $this->answer(Script::inHook('get_role("author")->remove_cap("read"); get_role("author")->add_cap("read");'));
        self::assertSame($before, $this->site->storedRoles());

        $this->answer(Script::inHook('
            $capabilities = get_role("author")->capabilities;
            remove_role("author");
            add_role("author", "Author", $capabilities);'));
        self::assertSame('author', array_key_last($this->storedRoles()));
    }

    /**
     * @testWith [false]
     *           [true]
     */
    public function testAnotherRequestNeverSeesAHalfBuiltRole(bool $redis): void
    {
        $seenHalfway = function (Host $host) use ($redis): array {
            $this->site->reset();
            $redis && $this->useRedis();
            $look = fn () => $this->answer('return get_role("author")?->capabilities;', $host);
            $gate = new Gate();
            $rebuild = $host->send($this->site, new Script(plugin: "add_action('init', function () {
                remove_role('author');
                add_role('author', 'Author')->add_cap('first');
                get_option('blogname');
                $gate;
                get_role('author')->add_cap('second');
            });"));
            $gate->awaitArrivals();
            $halfway = $look();
            $gate->open();
            $rebuild->wait()->orFail();
            self::assertSame(['first' => true, 'second' => true], $look());
            return $halfway;
        };
        self::assertSame($this->storedCapabilities(), $seenHalfway(Host::native()));
        self::assertSame(['first' => true], $seenHalfway(Host::stock()));
    }
}
