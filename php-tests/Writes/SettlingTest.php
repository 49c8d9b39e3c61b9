<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Php;
use Fastroles\Support\Writes\Gate;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** The moment at which a pending change reaches the database, as a second connection sees it. */
final class SettlingTest extends WritesTestCase
{
    private const CHANGE = 'get_role("author")->add_cap("review");';
    private const IS_STORED = 'Probe::isStored("review")';

    public function testAtTheEndOfWpLoadedWhenMadeDuringStartUp(): void
    {
        $script = new Script(
            plugin: 'add_action("init", function () {' . self::CHANGE . '});
                add_action("wp_loaded", fn () => $GLOBALS["during"] = ' . self::IS_STORED . ', 9999);',
            run: 'return [$GLOBALS["during"], ' . self::IS_STORED . '];',
        );
        self::assertSame([false, true], $this->answer($script));
    }

    public function testAtTheEndOfTheOutermostHook(): void
    {
        self::assertSame([false, true], $this->answer('
            $afterInner = Probe::inHook(function () {
                Probe::inHook(function () {' . self::CHANGE . '});
                return ' . self::IS_STORED . ';
            });
            return [$afterInner, ' . self::IS_STORED . '];'));
    }

    public static function hooks(): iterable
    {
        $add = 'add_filter("outer", $change';
        yield 'a filter' => ["$add); \$value = apply_filters('outer', 'value');"];
        yield 'a filter by reference' => ["$add); \$value = apply_filters_ref_array('outer', ['value']);"];
        yield 'an action by reference' => ["$add); do_action_ref_array('outer', ['value']);"];
        yield 'the last priority' => ["$add, PHP_INT_MAX); \$value = apply_filters('outer', 'value');"];
        yield 'the hook "all"' => ['add_action("all", fn ($hook) => $hook === "outer" && $change(1));
            do_action("outer");'];
        yield 'a hook that fires itself' => ["$add);
            add_filter('outer', fn (\$v) => \$v === 'value' ? [apply_filters('outer', 'inner'), \$v][1] : \$v, 5);
            \$value = apply_filters('outer', 'value');"];
        yield 'a callback that removes itself' => ["$add);
            add_filter('outer', fn (\$v) => [remove_all_filters('outer'), \$v][1]);
            \$value = apply_filters('outer', 'value');"];
        yield 'no hook, after an exception left one' => ['add_action("outer", fn () => throw new Exception());
            try { do_action("outer"); } catch (Exception) {}
            $change(1);'];
        yield 'a hook in a fiber' => ["$add);
            add_filter('outer', fn (\$v) => Fiber::suspend(), 20);
            \$fiber = new Fiber(fn () => do_action('outer', 1));
            \$fiber->start();
            \$fiber->resume();"];
        yield 'no hook' => ['$change(1);'];
    }

    /** @dataProvider hooks */
    public function testByTheTimeTheCallerGoesOn(string $code): void
    {
        self::assertSame(['value', true], $this->answer('
            $value = "value";
            $change = function ($value) {' . self::CHANGE . ' return $value; };
            ' . $code . '
            return [$value, ' . self::IS_STORED . '];'));
    }

    /**
     * @testWith ["$wpdb->get_var('SELECT 1')"]
     *           ["usleep(1)"]
     *           ["Probe::inHook(fn () => 1)"]
     *           ["get_role('author')->add_cap('read')"]
     */
    public function testAtTheNextOccasionAfterAnExceptionLeftTheHook(string $occasion): void
    {
        self::assertTrue($this->answer('
            try { Probe::inHook(function () {' . self::CHANGE . ' throw new Exception(); }); } catch (Exception) {}
            ' . $occasion . ';
            return ' . self::IS_STORED . ';'));
    }

    public static function statementsThatAreNotPlainReads(): iterable
    {
        $statements = [
            "UPDATE wp_posts SET post_title = 'x'",
            "insert into wp_postmeta (post_id, meta_key) select 1, 'x'",
            "REPLACE INTO wp_postmeta (post_id, meta_key) VALUES (1, 'x')",
            "\n\t DELETE FROM wp_comments",
            '/* SELECT */ DELETE FROM wp_comments',
            "-- SELECT\nDELETE FROM wp_comments",
            '/*!50000 DELETE FROM wp_comments WHERE 1 IN */ (SELECT 1)',
            'CREATE TABLE wp_shop (id INT)',
            'START TRANSACTION',
            'COMMIT',
            'SET autocommit = 0',
            'LOCK TABLES wp_posts WRITE',
            'SELECT ID FROM wp_posts FOR UPDATE',
            "SELECT RELEASE_LOCK('migration')",
            'SELECT * FROM wp_options',
            "SELECT option_value FROM `wp_options` WHERE option_name LIKE '%roles'",
            "SELECT option_value FROM wp_options WHERE option_name = 'WP_USER_ROLES'",
            "SELECT option_value FROM wp_options WHERE option_name = 'blogname' OR option_id > 0",
            'SELECT (SELECT MAX(LENGTH(option_value)) FROM wp_options) FROM wp_posts',
        ];
        foreach ($statements as $sql) {
            yield trim($sql) => [$sql];
        }
    }

    /** @dataProvider statementsThatAreNotPlainReads */
    public function testBeforeAStatementThatWritesOrCouldReadTheRow(string $sql): void
    {
        $all = $this->statements(Script::inHook(self::CHANGE . '$wpdb->query(' . var_export($sql, true) . ');'));
        $position = array_search(trim($sql), array_map(trim(...), $all), true);
        self::assertIsInt($position);
        self::assertCount(1, preg_grep(self::ROLES_UPDATE, array_slice($all, 0, $position)));
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    public function testBeforeAStatementThatAFilterTurnsIntoAWrite(): void
    {
        self::assertTrue($this->answer(Script::inHook(self::CHANGE . '
            add_filter("query", fn ($sql) => $sql === "SELECT 1" ? "DELETE FROM wp_comments" : $sql, 9999);
            $wpdb->query("SELECT 1");
            return ' . self::IS_STORED . ';')));
    }

    public function testBeforeAWriteThoughTheQueryHookWasCleared(): void
    {
        self::assertTrue($this->answer(Script::inHook(self::CHANGE . '
            remove_all_filters("query");
            $wpdb->query("DELETE FROM wp_comments");
            return ' . self::IS_STORED . ';')));
    }

    public function testBeforeAWriteOnTheConnectionItself(): void
    {
        self::assertTrue($this->answer(Script::inHook(self::CHANGE . '
            $wpdb->dbh->query("DELETE FROM wp_comments");
            return ' . self::IS_STORED . ';')));
    }

    public function testNotForPlainReadsOrAPause(): void
    {
        self::assertFalse($this->answer(Script::inHook(self::CHANGE . '
            get_posts();
            get_users();
            get_option("absent");
            get_option("mods_A Théme");
            get_transient("absent");
            wp_prime_option_caches(["absent_too", "absent_as_well"]);
            $wpdb->get_results("SHOW TABLES");
            $wpdb->get_results("DESCRIBE wp_posts");
            user_can(3, "review");
            usleep(1);
            return ' . self::IS_STORED . ';')));
    }

    /**
     * @testWith ["wp_remote_get($url)['body']"]
     *           ["file_get_contents($url)"]
     */
    public function testBeforeAnOutgoingRequest(string $request): void
    {
        $database = $this->site->database;
        $service = (new Php())->start(
            ['-S', '127.0.0.1:0', __DIR__ . '/fixtures/mock-service.php'],
            ['DATABASE' => $database->name, 'SOCKET' => $database->server->socket],
        );
        $service->waitUntil(function () use ($service, &$url): bool {
            return (bool) preg_match('~http://127\.0\.0\.1:\d+(?=\))~', $service->errors(), $url);
        });
        $seen = $this->answer(Script::inHook(self::CHANGE . "\$url = '$url[0]'; return $request;"));
        $service->stop();
        self::assertArrayHasKey('review', unserialize($seen)['author']['capabilities']);
    }

    /**
     * @testWith ["fsockopen('127.0.0.1', $port)"]
     *           ["stream_socket_client('tcp://127.0.0.1:' . $port)"]
     */
    public function testBeforeASocketOpens(string $connect): void
    {
        $listen = '$server = stream_socket_server("tcp://127.0.0.1:0");
            $port = (int) explode(":", stream_socket_get_name($server, false))[1];';
        $code = $listen . self::CHANGE . '$before = ' . self::IS_STORED . "; $connect;";
        $code .= 'return [$before, ' . self::IS_STORED . '];';
        self::assertSame([false, true], $this->answer(Script::inHook($code)));
    }

    public function testBeforeALongSleepOnTheCommandLine(): void
    {
        $script = Script::inHook(self::CHANGE . '
            usleep(1);
            $before = ' . self::IS_STORED . ';
            sleep(2);
            return [$before, ' . self::IS_STORED . '];');
        self::assertSame([false, true], Host::native()->start($this->site, $script)->wait()->json());
    }

    public function testBeforeAProgramStarts(): void
    {
        self::assertTrue($this->answer(Script::inHook(self::CHANGE . 'exec("true"); return ' . self::IS_STORED . ';')));
    }

    public function testAtAFlushButNotAtOutputOnTheCommandLine(): void
    {
        $script = Script::inHook(self::CHANGE . '
            echo " ";
            $before = ' . self::IS_STORED . ';
            flush();
            return [$before, ' . self::IS_STORED . '];');
        self::assertSame([false, true], Host::native()->start($this->site, $script)->wait()->json());
    }

    public function testAtEachFlushButNotWhenHeadersGoOut(): void
    {
        $result = $this->request(Script::inHook(self::CHANGE . '
            ob_start();
            echo "[";
            ob_end_flush();
            $seen = [headers_sent(), ' . self::IS_STORED . ', flush(), ' . self::IS_STORED . '];
            get_role("author")->add_cap("later");
            return [...$seen, Probe::isStored("later"), flush(), Probe::isStored("later")];'));
        self::assertSame('[[true,false,null,true,false,null,true]', $result->orFail()->output);
    }

    public function testAtAFlushInAWorkerThatOnceHadAFatalError(): void
    {
        $gate = new Gate();
        $crash = fn () => Host::native()->send($this->site, "$gate; throw new Exception();");
        $requests = array_map($crash, range(1, Host::WORKERS));
        $gate->awaitArrivals(Host::WORKERS);
        $gate->open();
        array_map(fn ($request) => self::assertSame(500, $request->wait()->status), $requests);
        self::assertTrue($this->answer(Script::inHook(self::CHANGE . 'flush(); return ' . self::IS_STORED . ';')));
    }

    public function testAtAFlushBesideAPluginsHeaderCallback(): void
    {
        $result = $this->request(Script::inHook(self::CHANGE . '
            header_register_callback(fn () => header("X-Plugin: ran"));
            flush();
            return ' . self::IS_STORED . ';'));
        self::assertSame([true, ['ran']], [$result->json(), $result->headers['x-plugin']]);
    }

    public function testBeforeTheResponseIsComplete(): void
    {
        $slowWrite = 'add_action("update_option", fn () => usleep(200_000));';
        $this->request(Script::inHook($slowWrite . self::CHANGE . 'exit(str_repeat("x", 100_000));'))->orFail();
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    public static function outputInHooksOfTheWrite(): iterable
    {
        $flushes = [
            'ob_flush' => 'ob_start(); echo $page; ob_flush();',
            'a full buffer' => 'ob_start(null, 4096); echo $page;',
            'no buffer' => 'echo $page;',
        ];
        $listeners = ['captures output' => 'ob_start(); var_dump(1); ob_get_clean();', 'prints' => 'echo "!";'];
        foreach ($flushes as $flush => $flushCode) {
            foreach ($listeners as $listener => $listenerCode) {
                yield "$flush, a listener that $listener" => [$flushCode, $listenerCode];
            }
        }
    }

    /** @dataProvider outputInHooksOfTheWrite */
    public function testAfterHeadersWentOutThePageStaysWhole(string $flush, string $listener): void
    {
        $result = $this->request(Script::inHook("
            add_action('updated_option', function () { $listener });
            \$page = str_repeat('x', 5000);
            " . self::CHANGE . "$flush echo 'end';"));
        $page = str_replace(['!', str_repeat('x', 5000)], ['', 'page '], $result->orFail()->output);
        self::assertSame('page endnull', preg_replace('/x{9,}/', '(a part of the page)', $page));
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    public function testBeforeTheClientHasARedirect(): void
    {
        $gate = new Gate();
        $script = Script::inHook(self::CHANGE . "wp_redirect('/next'); fastcgi_finish_request(); $gate;");
        self::assertSame(302, $this->request($script, Host::fpm())->status);
        self::assertArrayHasKey('review', $this->storedCapabilities());
        $gate->awaitArrivals();
    }

    public function testOnFlush(): void
    {
        self::assertSame([true, false, true, true], $this->answer(Script::inHook('
            $withNothingPending = fastroles_flush();
            ' . self::CHANGE . '
            return [$withNothingPending, ' . self::IS_STORED . ', fastroles_flush(), ' . self::IS_STORED . '];')));
    }

    public function testAtEachRealChangeInImmediateMode(): void
    {
        $host = Host::native(['fastroles.write_mode' => 'immediate']);
        $script = new Script(plugin: 'add_action("init", function () {
            foreach (["first", "second", "read", "second"] as $capability) {
                get_role("author")->add_cap($capability);
                Probe::isStored($capability) || throw new Exception("$capability is not stored");
            }
        });');
        self::assertCount(2, $this->statements($script, self::ROLES_UPDATE, $host));
        self::assertSame($this->statements('', host: $host), $this->statements($script, host: $host));
    }

    public static function longProcesses(): iterable
    {
        yield 'outside hooks' => [fn ($wait) => new Script(self::CHANGE . $wait)];
        yield 'after a job in a hook' => [fn ($wait) => new Script(
            'Probe::inHook(function () {' . self::CHANGE . "}); $wait",
        )];
        yield 'after start-up' => [fn ($wait) => new Script($wait, plugin: self::CHANGE)];
        yield 'after start-up without its last hook' => [fn ($wait) => new Script(
            "usleep(1000); $wait",
            plugin: 'add_action("init", function () {' . self::CHANGE . 'remove_all_actions("wp_loaded"); }, 9999);',
        )];
        yield 'after a job that threw' => [fn ($wait) => new Script(
            'try { Probe::inHook(function () {' . self::CHANGE . " throw new Exception(); }); } catch (Exception) {}
            usleep(1000); $wait",
        )];
    }

    /** @dataProvider longProcesses */
    public function testWhileALongProcessGoesOn(callable $script): void
    {
        $gate = new Gate();
        $process = Host::native()->start($this->site, $script("$gate;"));
        $gate->awaitArrivals();
        $meanwhile = $this->storedCapabilities();
        $gate->open();
        $process->wait()->orFail();
        self::assertArrayHasKey('review', $meanwhile);
    }

    public function testAtOnceWhereStartUpNeverEnds(): void
    {
        $this->site->configure('const SHORTINIT = true;');
        self::assertSame([true, true], $this->answer('
            foreach (["class-wp-roles", "class-wp-role", "class-wp-user", "capabilities"] as $file) {
                require ABSPATH . "wp-includes/$file.php";
            }
            ' . self::CHANGE . '
            return [fastroles_status()["mode"] !== "off", ' . self::IS_STORED . '];'));
    }
}
