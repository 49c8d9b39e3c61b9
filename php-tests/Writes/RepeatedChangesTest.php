<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\HeavySet;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** A plugin that makes the same changes in every request costs no SQL from the second request on. */
final class RepeatedChangesTest extends WritesTestCase
{
    private const HABITS = [
        're-adding' => 'foreach (range(1, 48) as $n) { get_role("author")->add_cap("shop_$n"); }',
        'rebuilding' => '
            remove_role("shop");
            $role = add_role("shop", "Shop");
            foreach (range(1, 48) as $n) { $role->add_cap("shop_$n"); }',
        'rebuilding two roles' => '
            foreach (["shop", "forum"] as $name) {
                remove_role($name);
                add_role($name, ucfirst($name), ["read" => true])->add_cap("shop_48");
            }',
        're-granting in a new order, between unrelated reads' => '
            $numbers = range(1, 48);
            foreach (["remove_cap", "add_cap"] as $method) {
                shuffle($numbers);
                foreach ($numbers as $n) {
                    get_role("author")->$method("shop_$n");
                    $n % 16 || $read();
                }
            }',
    ];

    /** Six calls of this are in every request, with or without the habit. */
    private const UNRELATED_READS = '
        global $wpdb;
        $reads++;
        get_option("blogname");
        get_option("absent_$reads");
        $wpdb->get_var("SELECT COUNT(*) FROM $wpdb->posts");
        get_post_meta($reads);
        (new WP_User(3))->allcaps;
        apply_filters("shop_setting", 1);';

    private const DYNAMIC_ROLE = '["name" => "Guest", "capabilities" => ["read" => true]]';

    private const NEIGHBOURS = [
        'alone' => '',
        'beside a role put into the object' => '
            add_action("wp_roles_init", function ($roles) {
                $roles->roles["guest"] = ' . self::DYNAMIC_ROLE . ';
                $roles->role_objects["guest"] = new WP_Role("guest", ["read" => true]);
                $roles->role_names["guest"] = "Guest";
            });',
        'beside a role added with use_db off' => '
            add_action("wp_roles_init", function ($roles) {
                $roles->use_db = false;
                $roles->add_role("guest", "Guest", ["read" => true]);
                $roles->use_db = true;
            });',
        'beside a filter on the option' => '
            add_filter("option_wp_user_roles", fn ($roles) => $roles + ["guest" => ' . self::DYNAMIC_ROLE . ']);',
        'beside a filter that changes a stored role' => '
            add_filter("option_wp_user_roles", function ($roles) {
                $roles["editor"]["capabilities"]["moderate"] = true;
                unset($roles["editor"]["capabilities"]["edit_pages"]);
                return $roles;
            });',
    ];

    public static function plugins(): iterable
    {
        foreach (array_keys(self::HABITS) as $habit) {
            foreach (['init', 'admin_init', 'plugin load', 'after output', 'shutdown'] as $moment) {
                yield "$habit, $moment" => [$habit, $moment, 'alone'];
            }
            foreach (array_slice(array_keys(self::NEIGHBOURS), 1) as $neighbour) {
                yield "$habit, init, $neighbour" => [$habit, 'init', $neighbour];
            }
        }
        yield 'rebuilding, wp_roles_init' => ['rebuilding', 'wp_roles_init', 'alone'];
    }

    /** @dataProvider plugins */
    public function testSendsNoStatementOfItsOwn(string $habit, string $moment, string $neighbour): void
    {
        $this->assertCostsNothing($habit, $moment, $neighbour);
    }

    public function testSendsNoneOnAnyReleaseOrANetwork(): void
    {
        foreach (Release::underTest() as $release) {
            foreach ([false, true] as $multisite) {
                $this->site = Site::shared($release, $multisite);
                $this->assertCostsNothing('rebuilding', 'init', 'alone');
            }
        }
    }

    public function testSendsNoneWithRedis(): void
    {
        $this->useRedis();
        $this->assertCostsNothing('rebuilding', 'init', 'alone');
    }

    public function testSendsNoneWhenTheOptionIsNotAutoloaded(): void
    {
        $this->site->database->query("UPDATE wp_options SET autoload = 'no' WHERE option_name = 'wp_user_roles'");
        $this->assertCostsNothing('re-adding', 'init', 'alone');
    }

    public function testStockSendsFiftyUpdatesForARebuild(): void
    {
        $this->site->storeRoles(HeavySet::roles($this->site));
        $script = self::script(self::HABITS['rebuilding'], 'init', 'alone');
        $this->answer($script, Host::stock());
        self::assertCount(50, $this->statements($script, self::ROLES_UPDATE, Host::stock()));
        self::assertCount(0, $this->statements($script, self::ROLES_UPDATE));
    }

    private function assertCostsNothing(string $habit, string $moment, string $neighbour): void
    {
        $script = self::script(self::HABITS[$habit], $moment, $neighbour);
        $this->request($script)->orFail();
        self::assertStringContainsString('"shop_48"', $stored = $this->site->storedRoles());

        $second = $this->statements($script);
        self::assertSame([], preg_grep(self::ROLES_UPDATE, $second));
        self::assertSame($this->statements(self::script('', $moment, $neighbour), host: Host::stock()), $second);
        self::assertSame($stored, $this->site->storedRoles());
    }

    private static function script(string $habit, string $moment, string $neighbour): Script
    {
        $work = 'function () {
            $reads = 0;
            $read = function () use (&$reads) {' . self::UNRELATED_READS . '};
            ' . $habit . '
            while ($reads < 6) { $read(); }
        }';
        $start = match ($moment) {
            'plugin load' => "($work)();",
            // The global isn't set yet while this hook runs.
            'wp_roles_init' => "add_action('$moment', function (\$roles) {
                \$GLOBALS['wp_roles'] = \$roles;
                ($work)();
            });",
            'after output' => "add_action('page', $work);",
            default => "add_action('$moment', $work);",
        };
        $entry = $moment === 'admin_init' ? 'wp-admin/admin-post.php' : 'wp-load.php';
        $page = 'echo " "; flush(); headers_sent() || throw new Exception(); do_action("page");';
        return new Script($moment === 'after output' ? $page : '', self::NEIGHBOURS[$neighbour] . $start, $entry);
    }
}
