<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** The memory limit strikes while the extension decodes or stores roles. */
final class MemoryLimitTest extends TestCase
{
    /** Fills the memory up to the limit, except for a number of gaps of 8 KB. */
    private const LEAVE_GAPS = 'function leave_gaps($gaps) {
        // The allocator that a sanitizer needs has no chunks to fill, and keeps to the limit exactly.
        if (getenv("USE_TRACKED_ALLOC")) {
            return ini_set("memory_limit", memory_get_usage() + 8000 * $gaps + 500);
        }
        [$fill, $count] = [$GLOBALS["fill"] = new SplFixedArray(10000), 0];
        gc_mem_caches();
        while ($count < 1000) { $fill[$count++] = str_repeat("x", 8000); }
        $limit = memory_get_usage(true);
        while (memory_get_usage(true) === $limit) { $fill[$count++] = str_repeat("x", 8000); }
        while ($gaps-- >= 0) { $fill[--$count] = null; }
        gc_mem_caches();
        ini_set("memory_limit", $limit);
    }';

    private const READ_NEW_ROLES = '
        $roles = serialize(["shop" => ["name" => "Shop", "capabilities" => []]]);
        wp_cache_set("alloptions", ["wp_user_roles" => $roles] + wp_load_alloptions(), "options");
        leave_gaps(0);
        get_option("wp_user_roles");';

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testPendingChangesAreStoredAtTheEndOfTheRequest(string $mode): void
    {
        $site = Site::shared();
        $result = $site->run(Php::$mode()->deferring(), self::LEAVE_GAPS . '
            add_action("work", function () {
                get_role("author")->add_cap("review");
                add_role("large", "Large", array_fill_keys(array_map(fn ($id) => "cap_$id", range(1, 3000)), true));
                leave_gaps(20);
                fastroles_flush();
            });
            do_action("work");');
        self::assertStringContainsString('Allowed memory size', $result->errors);
        self::assertStringNotContainsString('fastroles:', $result->errors);
        $roles = unserialize($site->storedRoles());
        self::assertArrayHasKey('review', $roles['author']['capabilities']);
        self::assertCount(3000, $roles['large']['capabilities']);
    }

    public static function shortagesWhileEnding(): iterable
    {
        $events = [
            'a flush' => 'fastroles_flush();',
            'the end of a hook' => 'apply_filters("work_done", 1);',
            'a statement' => '$GLOBALS["wpdb"]->query("DO 1");',
        ];
        foreach (['native', 'assisted'] as $mode) {
            foreach ($events as $name => $event) {
                foreach ([0, 4, 20] as $gaps) {
                    yield "$mode, $name, $gaps gaps" => [$mode, "leave_gaps($gaps); $event"];
                }
            }
        }
    }

    /**
     * WordPress's error page is such a shutdown function. It comes before ours, and runs hooks.
     *
     * @dataProvider shortagesWhileEnding
     */
    public function testAShutdownFunctionThatIsShortOfMemoryLosesNoChange(string $mode, string $code): void
    {
        $site = Site::shared();
        $site->configure("register_shutdown_function(function () { $code });");
        $result = $site->run(Php::$mode()->deferring(), self::LEAVE_GAPS . '
            add_filter("work_done", "intval");
            add_action("work", function () {
                get_role("author")->add_cap("review");
                add_role("large", "Large", array_fill_keys(array_map(fn ($id) => "cap_$id", range(1, 3000)), true));
                exit;
            });
            do_action("work");');
        $roles = unserialize($site->storedRoles());
        self::assertArrayHasKey('review', $roles['author']['capabilities'], "$result");
        self::assertCount(3000, $roles['large']['capabilities'] ?? [], "$result");
    }

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testSoundRolesAreNotReportedAsDamaged(string $mode): void
    {
        $errors = Site::shared()->run(Php::$mode(), self::LEAVE_GAPS . self::READ_NEW_ROLES)->errors;
        self::assertStringContainsString('Allowed memory size', $errors);
        self::assertStringNotContainsString('fastroles:', $errors);
    }

    /** Older builds of PHP end the request in the middle of an allocation, so nothing of ours is tidied up. */
    public function testTheWorkerStillDecodesDeepArrays(): void
    {
        $site = Site::shared();
        $dying = $site->addScript('dying', self::LEAVE_GAPS . self::READ_NEW_ROLES);
        $deep = $site->write('deep.php', '<?php
            $text = serialize(json_decode(str_repeat("[", 30) . str_repeat("]", 30)));
            echo json_encode(is_array(unserialize($text)));');
        $fpm = new Fpm(Php::native());
        [$first, $second] = [$fpm->request($dying), $fpm->request($deep)];
        $fpm->stop();
        self::assertStringContainsString('Allowed memory size', $first->errors);
        self::assertTrue($second->json());
    }

    /** This too concerns only the older builds. */
    public function testAWorkerDoesNotKeepTheRolesThatWereTooLargeToCopy(): void
    {
        $script = Site::shared()->addScript('dying', '
            add_filter("pre_update_option_wp_user_roles", fn ($new, $old) => $old, 10, 2);
            add_action("work", function () {
                add_role("large", str_repeat("x", 2 << 20));
                ini_set("memory_limit", memory_get_usage() + 100_000);
                fastroles_flush();
            });
            do_action("work");');
        // With this allocator the limit holds to the byte.
        $allocator = ['USE_ZEND_ALLOC=0', 'USE_TRACKED_ALLOC=1', 'ASAN_OPTIONS=detect_leaks=0:quarantine_size_mb=0'];
        $fpm = new Fpm(Php::native()->deferring()->wrappedIn('env', ...$allocator));
        $kilobytes = [];
        for ($round = 0; $round < 10; $round++) {
            self::assertStringContainsString('Allowed memory size', $fpm->request($script)->errors);
            preg_match('/RssAnon:\s*(\d+)/', file_get_contents("/proc/{$fpm->workerIds()[0]}/status"), $found);
            $kilobytes[] = (int) $found[1];
        }
        $fpm->stop();
        self::assertLessThan(8_000, min(array_slice($kilobytes, -2)) - max(array_slice($kilobytes, 0, 2)));
    }
}
