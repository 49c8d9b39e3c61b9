<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Operators\SitesTestCase;
use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Layers\ForeignDriver;

/** What a row of the table of sites counts, and whom it blames. */
final class SiteCountsTest extends SitesTestCase
{
    private const DIRECT = '$roles = get_option("wp_user_roles"); $roles["author"]["name"] = uniqid();'
        . 'update_option("wp_user_roles", $roles);';

    public static function habits(): iterable
    {
        $author = '$role = get_role("author");';
        $user = '$user = get_userdata(3);';
        $habits = [
            'nothing' => ['', 0, 0],
            'a rebuild' => [self::REBUILD, 0, 6],
            'a rebuild with idle calls' => [self::REBUILD . '$role->add_cap("shop_1"); $role->remove_cap("x");', 0, 6],
            'calls that change nothing' => [$author . '$role->add_cap("read"); add_role("author", "Author");', 0, 0],
            'strip and regrant' => [$author . '$role->remove_cap("read"); $role->add_cap("read");', 0, 2],
            'a rebuild and a real change' => [self::REBUILD . 'get_role("author")->add_cap(uniqid());', 1, 6],
            'a real change' => [$author . '$role->add_cap(uniqid());', 1, 0],
            'a repeated grant to a user' => [$user . '$user->add_cap("review");', 0, 1],
            'a real grant to a user' => [$user . '$user->add_cap(uniqid());', 1, 1],
            'a role taken from a user' => [$user . '$user->remove_role("author"); $user->add_role("author");', 4, 0],
            'all taken from a user' => [$user . '$user->remove_all_caps(); $user->add_role("author");', 4, 0],
            'update_option()' => [self::DIRECT, 1, 0],
            'update_user_meta()' => ['update_user_meta(3, "wp_capabilities", [uniqid() => true]);', 1, 0],
            'a row by its id' => ['delete_metadata_by_mid("user", add_user_meta(9, "wp_capabilities", []));', 2, 0],
            'plain SQL' => [
                '$wpdb->query("UPDATE wp_options SET autoload = autoload WHERE option_name = \'wp_user_roles\'");',
                1,
                0,
            ],
        ];
        foreach ($habits as $name => $habit) {
            foreach (['native', 'assisted'] as $mode) {
                yield "$name, $mode" => [$mode, ...$habit];
            }
        }
    }

    /** @dataProvider habits */
    public function testCountsAsTheDatabaseDoes(string $mode, string $code, int $writes, int $saved): void
    {
        $this->onInit('habit', $code);
        $stock = $this->server(Php::stock());
        $this->visit($stock);

        $onStock = $this->writesOfFiveRequests($stock);
        $withUs = $this->writesOfFiveRequests($this->server($this->php($mode)));

        self::assertSame([5 * $writes, 5 * $saved], [$withUs, $onStock - $withUs]);
        self::assertSame(
            [$mode, 5, $writes > 0 ? 5 : 0, $withUs, $onStock - $withUs, 0],
            $this->only('mode', 'requests', 'writing_requests', 'writes', 'writes_saved', 'failed_writes'),
        );
    }

    /**
     * @testWith ["native", "deferred", 1, 2]
     *           ["assisted", "deferred", 1, 2]
     *           ["assisted", "immediate", 3, 0]
     */
    public function testGrantsThatShareAWriteAreSaved(string $mode, string $writeMode, int $writes, int $saved): void
    {
        $this->onInit('habit', 'array_map(get_role("author")->add_cap(...), ["read", uniqid(), "read", uniqid("a"),
            uniqid("b")]);');
        $sent = $this->writesOfFiveRequests($this->server($this->php($mode, ['fastroles.write_mode' => $writeMode])));
        self::assertSame([5 * $writes, 5 * $writes, 5 * $saved], [$sent, ...$this->only('writes', 'writes_saved')]);
    }

    public function testOtherWritesAreNotCounted(): void
    {
        $this->visit($this->server(), 'update_option("shop_user_roles", 1); update_user_meta(3, "capabilities", 1);
            update_option("mine", "wp_user_roles"); update_user_meta(3, "by", "wp_capabilities");
            delete_user_meta(3, "nickname"); wp_insert_post(["post_title" => "wp_user_roles"]);');
        self::assertSame([0, null], $this->only('writes', 'worst_caller'));
    }

    public function testCountsWhereTheDatabaseIsNotReachedThroughMysqli(): void
    {
        new ForeignDriver($this->site);
        $file = $this->onInit('habit', self::DIRECT);
        $this->visit($this->server(), 'get_role("author")->add_cap("review");');
        self::assertSame([2, ['file' => $file, 'line' => 2]], $this->only('writes', 'worst_caller'));
    }

    public function testCountsAMerge(): void
    {
        $this->visit($this->server(), '$link = new mysqli("localhost", DB_USER, "", DB_NAME, 0,
            explode(":", DB_HOST)[1]);
            $link->real_query("UPDATE wp_options SET option_value = REPLACE(option_value, \'Editor\', \'Writer\')");
            get_role("author")->add_cap("review");');
        self::assertSame([1, 2], $this->only('merges', 'writes'));
    }

    public static function refusals(): iterable
    {
        foreach (['native', 'assisted'] as $mode) {
            yield "a role, $mode" => [$mode, 'get_role("author")->add_cap("review");', 'wp_user_roles'];
            yield "a revocation, $mode" => [$mode, 'get_role("author")->remove_cap("read");', 'wp_user_roles'];
            yield "the option, $mode" => [$mode, self::DIRECT, 'the roles'];
            yield "a user, $mode" => [$mode, 'get_userdata(3)->add_cap("review");', "a user's capabilities"];
        }
    }

    /** @dataProvider refusals */
    public function testARefusedWriteShows(string $mode, string $code, string $what): void
    {
        foreach (['wp_options', 'wp_usermeta'] as $table) {
            $this->site->database->query("CREATE TRIGGER refuse_$table BEFORE UPDATE ON $table FOR EACH ROW
                SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'Refused'");
        }
        $this->onInit('refused', $code);

        $result = $this->visit($this->server($this->php($mode)), 'echo fastroles_status()["writes"]["failed"];');

        [$id, $failed, $writes, $time] = $this->only('id', 'failed_writes', 'writes', 'last_failure');
        self::assertSame(['1', 1, 0], [$result->output, $failed, $writes]);
        self::assertGreaterThan(0, $time);
        $line = "fastroles: Could not store $what: Refused (installation $id in \"{$this->site->root}/\")";
        self::assertStringContainsString($line, $result->errors);
    }

    public static function culprits(): iterable
    {
        $culprits = [
            'add_cap()' => ['get_role("author")->add_cap(uniqid());', 5],
            'a denial' => ['get_role("author")->add_cap(uniqid(), false);', 5],
            'update_option()' => [self::DIRECT . 'wp_roles()->for_site();', 5],
            'update_option(), which the next rebuild undoes' => [self::DIRECT, 10],
            'update_user_meta()' => ['update_user_meta(3, "wp_capabilities", [uniqid() => true]);', 5],
        ];
        foreach ($culprits as $name => $culprit) {
            foreach ([['native', 'auto'], ['native', 'deferred'], ['assisted', 'auto']] as [$mode, $writeMode]) {
                yield "$name, $mode, $writeMode" => [$mode, $writeMode, ...$culprit];
            }
        }
    }

    /** @dataProvider culprits */
    public function testHarmlessRebuildersAreNotBlamed(string $mode, string $wait, string $code, int $writes): void
    {
        $first = $this->onInit('a', self::REBUILD);
        $last = $this->onInit('c', str_replace('shop', 'club', self::REBUILD));
        $this->site->run(Php::stock(), '')->orFail();
        $culprit = $this->onInit('b', $code);
        $server = $this->server($this->php($mode, ['fastroles.write_mode' => $wait]));

        foreach (range(1, 5) as $request) {
            $callers = $this->visit($server, 'echo json_encode(fastroles_callers());')->json();
        }

        self::assertEquals([$first => 0, $culprit => $writes, $last => 0], array_column($callers, 'writes', 'file'));
        self::assertEquals([$first => 30, $culprit => 5, $last => 30], array_column($callers, 'calls', 'file'));
        self::assertSame([['file' => $culprit, 'line' => 2], $writes], $this->only('worst_caller', 'writes'));
    }

    /** @dataProvider modes */
    public function testADirectCallThatSendsNothingIsListed(string $mode): void
    {
        $this->site->addMuPlugin('direct', <<<'PHP'
            add_action('init', fn () => update_option('wp_user_roles', get_option('wp_user_roles')));
            add_action('init', fn () => update_user_meta(3, 'wp_capabilities', ['author' => true]));
            add_action('init', fn () => [get_option('wp_user_roles'), get_user_meta(3, 'wp_capabilities')]);
            PHP);
        $callers = $this->site->run(Php::$mode(), 'echo json_encode(fastroles_callers());')->json();
        $counts = array_map(static fn (array $row) => [$row['line'], $row['calls'], $row['writes']], $callers);
        self::assertSame([[2, 1, 0], [3, 1, 0]], $counts);
    }

    public function testTheWorstCallerOfAHealedSiteIsTheRebuilder(): void
    {
        $this->onInit('a', 'foreach (range(1, 50) as $n) get_role("author")->add_cap("read");');
        $rebuilder = $this->onInit('b', self::REBUILD);
        $this->site->run(Php::stock(), '')->orFail();
        $server = $this->server();
        $this->visit($server, 'get_role("author")->add_cap("once");');
        $this->writesOfFiveRequests($server);
        self::assertSame([['file' => $rebuilder, 'line' => 2]], $this->only('worst_caller'));
    }

    public function testSiteHealthIsNotGreenWhileEveryRequestWrites(): void
    {
        Plugin::installAsMustUse($this->site);
        $this->onInit('rebuild', self::REBUILD);
        $this->site->run(Php::stock(), '')->orFail();
        $server = $this->server();
        $test = $this->siteHealth($server);
        self::assertSame('good', $test['status']);
        self::assertStringContainsString('Statements saved (this installation): 6 since', $test['description']);

        array_map(fn () => $this->visit($server, self::DIRECT), range(1, 5));
        self::assertSame('recommended', $this->siteHealth($server)['status']);
        array_map(fn () => $this->visit($server), range(1, 32));
        self::assertSame('good', $this->siteHealth($server)['status']);
        array_map(fn () => $this->visit($server, self::DIRECT), range(1, 16));
        self::assertSame('recommended', $this->siteHealth($server)['status']);

        $withoutTable = $this->server(Php::native());
        self::assertStringContainsString('saved (whole server): 6', $this->siteHealth($withoutTable)['description']);
        $this->site->addMuPlugin('a', self::DIRECT);
        self::assertSame('recommended', $this->siteHealth($withoutTable)['status']);
    }

    public function testSiteHealthIsCriticalAfterARefusal(): void
    {
        Plugin::installAsMustUse($this->site);
        $this->site->database->query("CREATE TRIGGER refuse BEFORE UPDATE ON wp_usermeta FOR EACH ROW
            SIGNAL SQLSTATE '45000'");
        $server = $this->server();
        $this->visit($server, 'get_userdata(3)->add_cap("review");');
        self::assertSame('critical', $this->siteHealth($server)['status']);
    }

    public function testThePageShowsTheStatementsSaved(): void
    {
        Plugin::installAsMustUse($this->site);
        $this->onInit('rebuild', self::REBUILD);
        $this->site->run(Php::stock(), '')->orFail();
        $page = $this->visit($this->server(), 'require ABSPATH . "wp-admin/includes/admin.php";
            Fastroles\Plugin\Page::render();');
        self::assertStringContainsString('Statements saved (this installation): 6 since', $page->output);
    }

    public function testANetworkIsOneInstallation(): void
    {
        $this->site = Site::shared(multisite: true);
        $server = $this->server();
        $this->visit($server, 'get_role("author")->add_cap("review");');
        $this->visit($server, 'switch_to_blog(2); get_role("author")->add_cap("review");');
        self::assertSame([2, 2], $this->only('requests', 'writes'));
    }

    private function siteHealth(Fpm $server): array
    {
        return $this->visit($server, 'echo json_encode(Fastroles\Plugin\SiteHealth::run_test());')->json();
    }

    /** By the database server's own counters. */
    private function writesOfFiveRequests(Fpm $server): int
    {
        $sql = "SHOW GLOBAL STATUS WHERE Variable_name IN ('Com_insert', 'Com_update', 'Com_delete', 'Com_replace')";
        $count = fn (): int => array_sum(array_column($this->site->database->query($sql), 'Value'));
        $before = $count();
        array_map(fn () => $this->visit($server), range(1, 5));
        return $count() - $before;
    }
}
