<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Wait;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** However a request ends, its change is stored. */
final class RequestEndTest extends WritesTestCase
{
    private const CHANGE = 'get_role("author")->add_cap("review");';
    private const FILL_MEMORY = 'ini_set("memory_limit", (string) (memory_get_usage(true) + (4 << 20)));
        for ($GLOBALS["list"] = null;;) { $GLOBALS["list"] = [$GLOBALS["list"], str_repeat("x", 3000)]; }';

    /** The code, the response's status, and a part of the response or the log. */
    private const ENDINGS = [
        'exit' => ['exit("bye");', 200, 'bye'],
        'wp_die' => ['wp_die("bye", 403);', 403, 'bye'],
        'a redirect' => ['wp_redirect("/next"); exit;', 302, ''],
        'an uncaught exception' => ['throw new Exception("bye");', 500, 'Uncaught Exception: bye'],
        'a fatal error' => ['eval("function strlen() {}");', 500, 'Cannot redeclare'],
        'the memory limit' => [self::FILL_MEMORY, 500, 'Allowed memory size'],
        'the memory limit, before a shutdown hook that needs memory' => [
            'add_action("all", fn ($hook) => $hook === "shutdown" && str_repeat("x", 4 << 20));' . self::FILL_MEMORY,
            500,
            'Allowed memory size',
        ],
        'endless recursion' => [
            'ini_set("memory_limit", (string) (memory_get_usage(true) + (4 << 20)));
            $down = function () use (&$down) { $down(); };
            $down();',
            500,
            'Allowed memory size',
        ],
        'the time limit' => ['set_time_limit(1); for (;;);', 500, 'Maximum execution time'],
        'removal of all hooks' => ['array_map("remove_all_filters", array_keys($GLOBALS["wp_filter"]));', 200, 'null'],
        'an emptied hook table and exit' => ['$GLOBALS["wp_filter"] = []; exit("bye");', 200, 'bye'],
        'exit with buffered output' => ['ob_start(fn ($text) => "<$text>"); exit("bye");', 200, '<bye>'],
        'exit, and exit again in a shutdown hook' => [
            'add_action("shutdown", fn () => exit("bye"), PHP_INT_MIN); exit;',
            200,
            'bye',
        ],
        'exit, and a fatal error in a shutdown hook' => [
            'add_action("shutdown", fn () => eval("function strlen() {}"), PHP_INT_MIN); exit;',
            500,
            'Cannot redeclare',
        ],
        'closing the connection' => ['$wpdb->close(); exit("bye");', 200, 'bye'],
    ];

    public static function endings(): iterable
    {
        foreach (self::ENDINGS as $name => $ending) {
            yield $name => $ending;
        }
    }

    /** @dataProvider endings */
    public function testInAWebRequest(string $ending, int $status, string $sign): void
    {
        $result = $this->request(self::onInit(self::CHANGE . $ending));
        self::assertSame($status, $result->status, "$result");
        self::assertStringContainsString($sign, "$result");
        self::assertArrayHasKey('review', $this->storedCapabilities(), "$result");
    }

    /** @dataProvider endings */
    public function testOnTheCommandLine(string $ending, int $status, string $sign): void
    {
        $result = Host::native()->start($this->site, Script::inHook(self::CHANGE . $ending))->wait();
        self::assertSame($status === 500 ? 255 : 0, $result->status, "$result");
        self::assertStringContainsString($sign, "$result");
        self::assertArrayHasKey('review', $this->storedCapabilities(), "$result");
    }

    /**
     * @testWith ["a fatal error"]
     *           ["the memory limit"]
     */
    public function testWithWordPressesOwnErrorPage(string $ending): void
    {
        $this->site->configure('const WP_DISABLE_FATAL_ERROR_HANDLER = false;');
        $result = $this->request(self::onInit(self::CHANGE . self::ENDINGS[$ending][0]));
        self::assertSame(500, $result->status, "$result");
        self::assertArrayHasKey('review', $this->storedCapabilities(), "$result");
    }

    public function testTheWorkersNextRequestHasTheConfiguredMemoryLimit(): void
    {
        $fpm = new Fpm(Php::native()->withIni(['fastroles.write_mode' => 'deferred', 'memory_limit' => '64M']));
        $fill = $this->site->addScript('fill', 'add_action("work", function () {' . self::CHANGE . '
            for ($all = [];; $all[] = str_repeat("x", 3000));
        });
        do_action("work");');
        foreach (['first', 'second'] as $request) {
            self::assertStringContainsString('size of 67108864 bytes', $fpm->request($fill)->errors, $request);
            self::assertArrayHasKey('review', $this->storedCapabilities());
        }
        $fpm->stop();
    }

    /**
     * @testWith ["exit"]
     *           ["a fatal error"]
     */
    public function testWhilePluginsLoad(string $ending): void
    {
        $result = $this->request(new Script(plugin: self::CHANGE . self::ENDINGS[$ending][0]));
        self::assertStringContainsString(self::ENDINGS[$ending][2], "$result");
        self::assertArrayHasKey('review', $this->storedCapabilities(), "$result");
    }

    public function testTheObjectCacheLearnsOfAChangeAfterAFatalError(): void
    {
        $this->useRedis();
        self::assertSame(500, $this->request(self::onInit(self::CHANGE . self::ENDINGS['a fatal error'][0]))->status);
        self::assertTrue($this->answer('return get_role("author")->has_cap("review");', Host::stock()));
    }

    public static function lateChanges(): iterable
    {
        $change = 'function () {' . self::CHANGE . '}';
        $inHook = "fn () => Probe::inHook($change)";
        $destructor = fn (string $work) => "\$GLOBALS['last'] = new class {
            function __destruct() { ($work)(); }
        };";
        yield 'the shutdown hook' => ["add_action('shutdown', $change, PHP_INT_MAX);"];
        yield 'a shutdown function' => ["register_shutdown_function($change);"];
        yield 'a hook in a shutdown function' => ["register_shutdown_function($inHook);"];
        yield 'a shutdown function after exit' => ["register_shutdown_function($change); exit;"];
        yield 'a shutdown function after a fatal error' => [
            "register_shutdown_function($change); eval('function strlen() {}');",
        ];
        yield 'a destructor' => [$destructor($change)];
        yield 'a hook in a destructor' => [$destructor($inHook)];
        yield 'a destructor after exit' => [$destructor($change) . 'exit;'];
        yield 'an output handler after exit' => [
            "remove_all_actions('shutdown'); ob_start(function (\$text) { ($change)(); return \$text; }); exit;",
        ];
        yield 'work after fastcgi_finish_request' => ['fastcgi_finish_request();' . self::CHANGE];
        yield 'a fiber that never resumes' => [
            "(\$GLOBALS['fiber'] = new Fiber(fn () => Probe::inHook(fn () => Fiber::suspend(($change)()))))->start();",
        ];
    }

    /** @dataProvider lateChanges */
    public function testAChangeMadeAtTheVeryEnd(string $code): void
    {
        $result = $this->request(self::onInit($code), str_contains($code, 'fastcgi_') ? Host::fpm() : null);
        self::assertNotSame(502, $result->status, "$result");
        // After fastcgi_finish_request the response comes first.
        Wait::atMost(10, fn () => isset($this->storedCapabilities()['review']));
        self::assertArrayHasKey('review', $this->storedCapabilities(), "$result");
    }

    public static function laterWrites(): iterable
    {
        $flag = "SELECT COUNT(*) FROM wp_options WHERE option_name LIKE '%migrated'";
        yield 'an option' => ['update_option("migrated", 1);', $flag];
        yield 'a transient' => ['set_transient("migrated", 1);', $flag];
        yield 'a commit' => [
            '$wpdb->query("START TRANSACTION"); add_option("migrated", 1);
            get_role("author")->add_cap("last"); $wpdb->query("COMMIT");',
            "$flag OR option_value LIKE '%\"last\"%' HAVING COUNT(*) = 2",
        ];
        yield 'a user\'s role' => [
            '(new WP_User(5))->set_role("author");',
            "SELECT COUNT(*) FROM wp_usermeta WHERE user_id = 5 AND meta_value LIKE '%author%'",
        ];
    }

    /** @dataProvider laterWrites */
    public function testAfterKillNoLaterWriteStandsAlone(string $write, string $witness): void
    {
        $result = $this->request(self::onInit(self::CHANGE . $write . 'posix_kill(getmypid(), 9);'));
        self::assertSame(502, $result->status, "$result");
        self::assertGreaterThan(0, $this->site->database->column($witness)[0] ?? 0);
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    public function testKillBeforeAnyWriteLeavesTheOldRolesWhole(): void
    {
        $before = $this->site->storedRoles();
        $result = $this->request(self::onInit('remove_role("author"); posix_kill(getmypid(), 9);'));
        self::assertSame(502, $result->status, "$result");
        self::assertSame($before, $this->site->storedRoles());
    }

    public function testAPendingChangeDoesNotReachTheWorkersNextRequest(): void
    {
        $this->refuseUpdates();
        $this->request(self::onInit(self::CHANGE . 'exit;'));
        $this->site->database->query('DROP TRIGGER refuse');
        foreach (range(1, 16) as $ignored) {
            self::assertFalse($this->answer('return fastroles_status()["writes"]["pending"];'));
        }
        self::assertArrayNotHasKey('review', $this->storedCapabilities());
    }

    private static function onInit(string $code): Script
    {
        return new Script(plugin: "add_action('init', function () { global \$wpdb; $code });");
    }
}
