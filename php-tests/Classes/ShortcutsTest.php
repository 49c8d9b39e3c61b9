<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** That the shortcuts run, and that they never stand in for code that was changed. The scenarios compare answers. */
final class ShortcutsTest extends TestCase
{
    public function testChecksTakeTheShortcutUnlessTheAllHookListens(): void
    {
        $code = <<<'PHP'
            $taken = function () {
                $before = fastroles_status()['shortcuts']['checks'];
                array_map(fn ($capability) => user_can(2, $capability, 1), ['read', 'absent', 'edit_post']);
                return fastroles_status()['shortcuts']['checks'] - $before;
            };
            $counts['plain'] = $taken();
            add_filter('user_has_cap', fn ($all) => $all);
            add_filter('map_meta_cap', fn ($needed) => $needed);
            $counts['with a plugin'] = $taken();
            add_action('all', '__return_null');
            $counts['with the all hook'] = $taken();
            remove_action('all', '__return_null');
            $counts['afterwards'] = $taken();
            echo json_encode([$counts, fastroles_status()['shortcuts']['unknown_code']]);
            PHP;
        $expected = [['plain' => 3, 'with a plugin' => 3, 'with the all hook' => 0, 'afterwards' => 3], []];
        foreach (Release::underTest() as $release) {
            foreach ([false, true] as $multisite) {
                self::assertSame($expected, Site::shared($release, $multisite)->run(Php::native(), $code)->json());
            }
        }
    }

    public function testOrdinaryPostsAreMappedNatively(): void
    {
        $code = <<<'PHP'
            register_post_type('product', ['capability_type' => 'product', 'map_meta_cap' => true]);
            $product = get_post(wp_insert_post(['post_type' => 'product', 'post_title' => 'Hat']))->ID;
            $taken = function (...$arguments) {
                $before = fastroles_status()['shortcuts']['posts'];
                user_can(2, ...$arguments);
                return fastroles_status()['shortcuts']['posts'] - $before;
            };
            $post = get_post(1);
            foreach (['edit', 'delete', 'read'] as $verb) {
                $usual[] = $taken("{$verb}_post", 1) + $taken("{$verb}_page", '1') + $taken("{$verb}_post", $post);
            }
            $usual[] = $taken('edit_product', $product);
            $unusual = [$taken('edit_post', 999), $taken('edit_post', get_post(get_option('wp_page_for_privacy_policy')))];
            add_filter('pre_option', fn ($value) => $value);
            echo json_encode([$usual, [...$unusual, $taken('edit_post', 1)]]);
            PHP;
        foreach (Release::underTest() as $release) {
            foreach ([false, true] as $multisite) {
                $counts = Site::shared($release, $multisite)->run(Php::native(), $code)->json();
                self::assertSame([[3, 3, 3, 1], [0, 0, 0]], $counts, $release->version);
            }
        }
    }

    /** @dataProvider coreFunctions */
    public function testPatchedCodeIsNamedAndNeverSkipped(string $name, string $file): void
    {
        $site = Site::shared(multisite: true);
        $function = preg_replace('/.*::/', '', $name);
        CoreFile::prepend($site, $file, $function, '$GLOBALS["calls"] = ($GLOBALS["calls"] ?? 0) + 1;');
        $code = <<<'PHP'
            $user = new WP_User(2);
            $works = [
                'check' => fn () => $user->has_cap('read'),
                'edit a post' => fn () => $user->has_cap('edit_post', 1),
                'read a post' => fn () => $user->has_cap('read_post', 1),
                'role check' => fn () => get_role('editor')->has_cap('read'),
                'load a user' => fn () => new WP_User(2, '', 1),
                'load the current site' => fn () => $user->for_site(),
                'load roles' => fn () => new WP_Roles(),
            ];
            foreach ($works as $label => $work) {
                $work();
                $GLOBALS['calls'] = 0;
                $work();
                $counts[$label] = $GLOBALS['calls'];
            }
            echo json_encode([$counts, function_exists('fastroles_status') ? fastroles_status() : null]);
            PHP;
        [$stock] = $site->run(Php::stock(), $code)->json();
        [$native, $status] = $site->run(Php::native(), $code)->json();

        self::assertTrue($status['active']);
        self::assertSame([$name], $status['shortcuts']['unknown_code']);
        self::assertGreaterThan(0, array_sum($stock));
        foreach ($stock as $work => $calls) {
            self::assertGreaterThanOrEqual($calls, $native[$work], $work);
        }
    }

    public static function coreFunctions(): iterable
    {
        $files = [
            'capabilities.php' => ['map_meta_cap', 'wp_roles', 'wp_maybe_grant_install_languages_cap',
                'wp_maybe_grant_resume_extensions_caps', 'wp_maybe_grant_site_health_caps'],
            'plugin.php' => ['apply_filters', 'do_action'],
            'class-wp-hook.php' => ['wp_hook::apply_filters'],
            'class-wpdb.php' => ['wpdb::get_blog_prefix'],
            'load.php' => ['is_multisite', 'get_current_blog_id'],
            'post.php' => ['get_post', 'get_post_type_object', 'get_post_status', 'get_post_status_object'],
            'class-wp-post.php' => ['wp_post::get_instance', 'wp_post::__construct', 'wp_post::filter'],
            'cache.php' => ['wp_cache_get'],
            'class-wp-object-cache.php' => ['wp_object_cache::get', 'wp_object_cache::is_valid_key',
                'wp_object_cache::_exists'],
            'option.php' => ['get_option', 'wp_load_alloptions'],
            'user.php' => ['get_user_meta'],
            'meta.php' => ['get_metadata', 'get_metadata_raw'],
            'functions.php' => ['maybe_unserialize', 'is_serialized'],
        ];
        $files[Release::newest()->isAtLeast('6.7') ? 'load.php' : 'functions.php'][] = 'absint';
        foreach ($files as $file => $names) {
            foreach ($names as $name) {
                yield $name => [$name, $file];
            }
        }
    }

    public function testAFixToMapMetaCapDecides(): void
    {
        $site = Site::shared();
        CoreFile::prepend($site, 'capabilities.php', 'map_meta_cap', 'if ($cap === "read") return ["do_not_allow"];');
        $code = 'echo json_encode([fastroles_status()["active"], user_can(2, "read"), user_can(2, "edit_posts")]);';
        self::assertSame([true, false, true], $site->run(Php::native(), $code)->json());
    }

    public function testCommentsAndLineEndsKeepTheCodeKnown(): void
    {
        $site = Site::shared();
        foreach (['capabilities.php', 'plugin.php', 'class-wp-hook.php'] as $file) {
            CoreFile::replace($site, $file, '/;\n/', "; // note\r\n\r\n", limit: -1);
        }
        self::assertSame([], Side::report($site)['status']['shortcuts']['unknown_code']);
    }

    public function testARepeatedCallNeverReachesUpdateOption(): void
    {
        $code = <<<'PHP'
            get_role('editor')->add_cap('read');
            get_role('editor')->remove_cap('absent');
            wp_roles()->add_cap('editor', 'read', true);
            $idle = did_filter('pre_update_option_wp_user_roles');
            get_role('editor')->add_cap('review');
            echo json_encode([$idle, did_filter('pre_update_option_wp_user_roles')]);
            PHP;
        self::assertSame([3, 4], Site::shared()->run(Php::stock(), $code)->json());
        $site = Site::shared();
        self::assertSame([0, 1], $site->run(Php::native(), $code)->json());
        self::assertTrue(unserialize($site->storedRoles())['editor']['capabilities']['review']);
    }
}
