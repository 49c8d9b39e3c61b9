<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\SitesTestCase;
use Fastroles\Support\Process;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** What a line of the change log names, and `fastroles.syslog`. */
final class ChangeLogForHostsTest extends SitesTestCase
{
    private const FIFTY = 'add_role("shop", "Shop", array_fill_keys(range("A", "q"), true));';
    private const RECEIVER = '$socket = stream_socket_server("udg://$argv[1]", flags: STREAM_SERVER_BIND);
        echo "ready\n";
        for (;;) echo stream_socket_recvfrom($socket, 65536), "\n";';

    private string $socket;
    private ?Process $receiver = null;

    protected function setUp(): void
    {
        parent::setUp();
        $this->socket = Workspace::path('log');
    }

    protected function tearDown(): void
    {
        $this->receiver?->stop(SIGKILL);
        parent::tearDown();
    }

    /** @dataProvider modes */
    public function testALineNamesTheRequestAsTheServerGaveIt(string $mode): void
    {
        $code = '$_SERVER["REMOTE_ADDR"] = $_SERVER["REQUEST_URI"] = "forged"; putenv("REMOTE_ADDR=forged");
            fastcgi_finish_request(); wp_set_current_user(1); get_userdata(3)->add_cap("review");
            get_role("author")->add_cap("review");';
        $log = Workspace::path('error.log');
        $server = $this->server($this->php($mode, ['fastroles.log_changes' => 1, 'error_log' => $log]));
        $start = time();
        $request = ['REMOTE_ADDR' => '192.0.2.7', 'HTTPS' => 'on', 'REQUEST_URI' => '/shop/?key=secret'];
        $this->visit($server, $code, server: $request);
        $this->visit($server);

        [$user, $role] = self::decode(file_get_contents($log));
        self::assertSame([
            'v' => 1,
            'setting' => null,
            'by_login' => 'administrator',
            'user_login' => 'author',
            'installation' => $this->only('id')[0],
            'path' => "{$this->site->root}/",
            'context' => 'web',
            'ip' => '192.0.2.7',
            'url' => 'https://localhost/shop/',
        ], array_diff_key(array_slice($user, 10), ['time' => 0]));
        self::assertSame([null, '192.0.2.7'], [$role['user_login'], $role['ip']]);
        self::assertGreaterThanOrEqual($start, strtotime($user['time']));
    }

    /**
     * @testWith ["", "cli"]
     *           ["define('DOING_CRON', true);", "cron"]
     */
    public function testACommandAndACronRunAreToldApart(string $code, string $context): void
    {
        $lines = $this->linesOfCommand($code . 'get_role("author")->add_cap("review");');
        self::assertSame([[$context, null, null, null]], self::columns($lines, 'context', 'ip', 'url', 'by_login'));
    }

    public function testTextFromASiteIsBounded(): void
    {
        $this->listen();
        $code = '$long = "a\n" . str_repeat("😀\"", 5000); add_role($long, $long, ["{$long}1{$long}" => "$long"]);
            get_role($long)->add_cap("{$long}2{$long}", $long);';
        $long = ['REQUEST_URI' => '/' . str_repeat("\xff", 900), 'REMOTE_ADDR' => str_repeat("\n", 900)];
        $this->visit($this->server($this->php(ini: ['fastroles.syslog' => $this->socket])), $code, server: $long);

        $lines = $this->received(3);
        self::assertLessThan(4000, max(array_map(strlen(...), $lines)));
        self::assertMatchesRegularExpression('/^a\n😀".*….*😀"$/uD', self::decode($lines[0])[0]['role']);
    }

    public function testSyslogGetsEveryLineWhateverTheSiteSets(): void
    {
        $this->listen();
        $server = $this->server($this->php(ini: ['fastroles.syslog' => $this->socket]));
        $settings = "fastroles.syslog=\nfastroles.log_changes=0\nerror_log=/dev/null";

        $this->visit($server, 'get_userdata(3)->add_cap("review");');
        $result = $this->visit($server, self::FIFTY, server: ['PHP_ADMIN_VALUE' => $settings]);

        // A busy machine may keep the receiver from its socket for too long.
        [$lost] = $this->only('lost_records');
        $lines = $this->received(51 - $lost);
        self::assertCount(51 - $lost, preg_grep('/^<85>fastroles\[\d+\]: \{"change":.*\}$/', $lines));
        self::assertGreaterThan(10, count($lines));
        self::assertStringNotContainsString('"change"', $result->errors);
    }

    public function testLinesThatASocketDoesNotTakeAreCounted(): void
    {
        $server = $this->server($this->php(ini: ['fastroles.syslog' => $this->socket]));
        $this->visit($server, self::FIFTY);
        self::assertSame([50], $this->only('lost_records'));

        $this->listen();
        $this->receiver->signal(SIGSTOP);
        $this->visit($server, 'add_role("club", "Club", array_fill_keys(preg_filter("/^/", "c", range(1, 1999)), 1));');
        [$lost] = $this->only('lost_records');
        self::assertGreaterThan(50, $lost);
        self::assertSame($lost, $this->visit($server, 'echo fastroles_status()["lost_records"];')->json());

        $this->receiver->signal(SIGCONT);
        self::assertCount(2050 - $lost, $this->received(2050 - $lost));
        self::assertStringContainsString("did not take: $lost.", $this->command()->output);
    }

    /**
     * @testWith ["exit;"]
     *           ["throw new Error();"]
     *           ["for (;;) $all[] = str_repeat('x', 99999);"]
     *           ["fastroles_flush(); posix_kill(getmypid(), 9);"]
     *           ["sleep(6); update_option('other', 1); posix_kill(getmypid(), 9);"]
     */
    public function testHeldLinesAreWrittenHoweverTheRequestEnds(string $end): void
    {
        $lines = $this->linesOfCommand('get_role("author")->remove_cap("read");' . $end);
        self::assertSame(['read'], array_column($lines, 'capability'));
    }

    public function testAUsersLineIsNotHeld(): void
    {
        $lines = $this->linesOfCommand('get_role("editor")->add_cap("review");
            get_userdata(3)->add_role("administrator"); posix_kill(getmypid(), 9);');
        self::assertSame(['editor', 'administrator'], array_column($lines, 'role'));
    }

    public function testAForkedProcessRepeatsNeitherLinesNorCounts(): void
    {
        $lines = $this->linesOfCommand('get_role("author")->add_cap("review"); pcntl_fork() && pcntl_wait($status);');
        self::assertSame([['review'], [1, 1]], [array_column($lines, 'capability'), $this->only('requests', 'writes')]);
    }

    public function testASuperAdminWhomAFilterAddedIsLoggedWhenStored(): void
    {
        $this->site = Site::shared(multisite: true);
        $lines = $this->linesOfCommand('add_filter("site_option_site_admins", fn ($all) => [...$all, "subscriber"]);
            grant_super_admin(4);');
        self::assertSame(['subscriber', 'contributor'], array_column($lines, 'user_login'));
    }

    /** @dataProvider modes */
    public function testASuperAdminAndTheNetworksRegistration(string $mode): void
    {
        $this->site = Site::shared(multisite: true);
        $lines = $this->linesOfCommand('grant_super_admin(2); revoke_super_admin(2);
            update_site_option("site_àdmins", ["administrator", "absent"]); update_site_option("registration", "all");
            update_site_option("site_name", "x"); wp_cache_flush(); delete_site_option("site_admins");', $mode);
        self::assertSame([
            ['super_admin_granted', 2, 'editor', null, null, true],
            ['super_admin_revoked', 2, 'editor', null, true, null],
            ['super_admin_granted', null, 'absent', null, null, true],
            ['setting_changed', null, null, 'registration', 'none', 'all'],
            ['super_admin_revoked', 1, 'administrator', null, true, null],
            ['super_admin_revoked', null, 'absent', null, true, null],
            ['super_admin_granted', null, 'admin', null, null, true],
        ], self::columns($lines, 'change', 'user', 'user_login', 'setting', 'was', 'now'));
    }

    /** @dataProvider modes */
    public function testTheSettingsThatGiveNewcomersARole(string $mode): void
    {
        $lines = $this->linesOfCommand('update_option("default_role", "editor"); update_option("blogname", "x");
            update_option("users_can_register", 1); update_option("users_can_register", true);
            update_option("defàult_role", "administrator"); update_option("dé_role", "x");
            delete_option("users_can_register"); add_option("users_can_register", 1);', $mode);
        self::assertSame([
            ['default_role', 'subscriber', 'editor'],
            ['users_can_register', '0', '1'],
            ['default_role', 'editor', 'administrator'],
            ['users_can_register', '1', null],
            ['users_can_register', null, '1'],
        ], self::columns($lines, 'setting', 'was', 'now'));
    }

    /**
     * @testWith [false, "wp_delete_user(3); wp_delete_user(4);", ["revoked", "user_deleted"]]
     *           [true, "wpmu_delete_user(3); wpmu_delete_user(4);", ["revoked", "revoked", "user_deleted"]]
     *           [true, "wp_delete_user(3);", ["revoked"]]
     */
    public function testTheDeletionOfAUserWhoHadARole(bool $multisite, string $code, array $changes): void
    {
        $this->site = Site::shared(multisite: $multisite);
        $this->site->database->query("DELETE FROM wp_usermeta WHERE user_id = 4 AND meta_key LIKE '%capabilities'");
        $lines = $this->linesOfCommand('require ABSPATH . "wp-admin/includes/admin.php";' . $code);
        $expected = array_map(static fn (string $change) => [$change, 3, 'author'], $changes);
        self::assertSame($expected, self::columns($lines, 'change', 'user', 'user_login'));
    }

    private function listen(): void
    {
        $this->receiver = new Process([PHP_BINARY, '-n', '-dmemory_limit=64M', '-r', self::RECEIVER, $this->socket]);
        $this->receiver->waitUntil(fn () => $this->receiver->output() === "ready\n");
    }

    /** @return list<string> */
    private function received(int $count): array
    {
        $this->receiver->waitUntil(fn () => substr_count($this->receiver->output(), "\n") > $count);
        return array_slice(explode("\n", $this->receiver->output()), 1, -1);
    }

    private function linesOfCommand(string $code, string $mode = 'native'): array
    {
        $php = $this->php($mode, ['fastroles.log_changes' => 1, 'memory_limit' => '64M']);
        return self::decode($this->site->run($php->withFileCache(), $code)->errors);
    }

    private static function decode(string $log): array
    {
        preg_match_all('/fastroles(?:\[\d+\])?: (\{.*)/', $log, $found);
        return array_map(static fn (string $json) => json_decode($json, true, flags: JSON_THROW_ON_ERROR), $found[1]);
    }

    private static function columns(array $lines, string ...$keys): array
    {
        return array_map(static fn (array $line) => array_map(static fn (string $key) => $line[$key], $keys), $lines);
    }
}
