<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Operators\WpCli;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Tests\Classes\CoreFile;
use PHPUnit\Framework\TestCase;

/** `wp fastroles status`, `callers` and `check`. */
final class CommandTest extends TestCase
{
    private const NOTE = 'has its own cache and counters';
    private const REBUILDER = [
        'source' => 'Example Shop',
        'file' => Plugin::REBUILDER_FILE,
        'line' => Plugin::REBUILDER_LINE,
        'calls' => 3,
        'writes_avoided' => 3,
        'writes' => 0,
        'requests' => 1,
        'runs' => 'every_request',
        'called_by' => null,
        'called_from' => null,
    ];

    private Site $site;

    protected function setUp(): void
    {
        $this->site = Site::shared();
        Plugin::installAsNormal($this->site);
    }

    public function testStatusAsATable(): void
    {
        $result = $this->wp('status')->orFail();

        self::assertStringContainsString("\nactive\ttrue\n", $result->output);
        self::assertStringContainsString("\ncache.size_bytes\t" . (32 << 20) . "\n", $result->output);
        self::assertStringContainsString(self::NOTE, $result->output);
    }

    public function testStatusAsJsonKeepsTheNoteApart(): void
    {
        $result = $this->wp('status --format=json');

        self::assertTrue($result->json()['active']);
        self::assertSame('auto', $result->json()['write_mode']);
        self::assertStringContainsString(self::NOTE, $result->errors);
    }

    public function testYamlKeepsNullsAndRaisesNoDeprecation(): void
    {
        Plugin::addRoleRebuilder($this->site);
        Plugin::fakeFindings($this->site, []);
        $parts = [
            'status' => "---\nactive: true\nreason: null\nmode: native\n",
            'callers' => "\n  runs: every_request\n  called_by: null\n",
            'check' => "\n  role: null\n  offset: null\n",
        ];
        foreach ($parts as $command => $part) {
            $result = $this->wp("$command --format=yaml")->orFail();
            self::assertStringContainsString($part, $result->output);
            self::assertDoesNotMatchRegularExpression('/Deprecated.*(null|Spyc|fastroles)/', (string) $result);
        }
    }

    public function testYamlQuotesWhatAParserWouldMisread(): void
    {
        Plugin::fakeFindings($this->site, ['role' => 'No', 'commands' => ['12', "'a' \"b\"", 'a: #b', 'a ']], []);

        self::assertSame(<<<'YAML'
            ---
            -
              role: "No"
              commands:
                - "12"
                - "'a' \"b\""
                - "a: #b"
                - "a "
            -
              role: null
              commands: [ ]

            YAML, $this->wp('check --format=yaml --fields=role,commands')->orFail()->output);
        self::assertSame("---\n[ ]\n", $this->wp('callers --format=yaml')->orFail()->output);
        self::assertStringContainsString('Invalid field: x', $this->wp('check --format=yaml --fields=x')->errors);
    }

    public function testAnInactiveExtensionFailsStatusAndCallersWithItsReason(): void
    {
        $php = Php::native()->withIni(['fastroles.enable' => 0]);
        foreach (['status', 'callers'] as $command) {
            $result = $this->wp($command, $php);
            self::assertSame(1, $result->status);
            self::assertMatchesRegularExpression('/not active: .*fastroles\.enable/', $result->errors);
        }
        self::assertSame(0, $this->wp('check', $php)->status);
    }

    public function testInAssistedModeStatusSaysWhatIsGainedAndCallersWorks(): void
    {
        Plugin::addRoleRebuilder($this->site);
        $chosen = $this->wp('status', Php::assisted())->orFail();
        self::assertStringContainsString("\nmode\tassisted\n", $chosen->output);
        self::assertMatchesRegularExpression('/^Still gained: .*writes.*\nNot gained: .*checks/m', $chosen->output);

        CoreFile::prepend($this->site, 'class-wp-role.php', 'has_cap', '$patched = true;');
        $fallback = $this->wp('status --format=json');
        self::assertSame([1, 'assisted'], [$fallback->status, json_decode($fallback->output)->mode]);
        self::assertMatchesRegularExpression('/Still gained.*runs in assisted mode: .*unknown/s', $fallback->errors);

        self::assertSame([self::REBUILDER], $this->wp('callers --format=json')->json());
        $this->storeRoleWithAList('reviewer');
        self::assertSame(['capabilities_list'], array_column($this->wp('check --format=json')->json(), 'code'));
    }

    public function testWithoutTheExtensionEachCommandSaysSo(): void
    {
        foreach (['status', 'callers', 'check'] as $command) {
            $result = $this->wp($command, Php::stock());
            self::assertSame(1, $result->status);
            self::assertStringContainsString('extension is not loaded', $result->errors);
        }
        self::assertFalse(json_decode($this->wp('status --format=json', Php::stock())->output)->active);
    }

    public function testCallersNamesThePlugin(): void
    {
        self::assertSame([], $this->wp('callers --format=json')->json());
        Plugin::addRoleRebuilder($this->site);

        $result = $this->wp('callers --format=json');

        self::assertSame([self::REBUILDER], $result->json());
        self::assertStringContainsString(self::NOTE, $result->errors);
    }

    public function testCallersTellsAOneOffFromCallbacksThatUndoEachOther(): void
    {
        Plugin::addOneOffThroughAHelper($this->site);
        Plugin::add($this->site, 'Giver', 'add_action("init", fn () => get_userdata(2)->add_cap("review"));');
        Plugin::add($this->site, 'Taker', 'add_action("wp_loaded", fn () => get_userdata(2)->remove_cap("review"));');
        $this->site->addMuPlugin('noise', 'echo "[A notice]\n"; fwrite(STDERR, str_repeat("Noise\n", 20000));');

        $output = $this->wp('callers --format=json --fields=source,writes,runs,called_by,called_from')->output;

        $callers = json_decode(substr($output, strlen("[A notice]\n")), true);
        self::assertEquals(
            [
                'Giver' => ['Giver', 1, 'every_request', null, null],
                'Taker' => ['Taker', 1, 'every_request', null, null],
                'Role Kit' => ['Role Kit', 1, 'once', 'Events', 'wp-content/plugins/events/events.php'],
            ],
            array_map(array_values(...), array_column($callers, null, 'source')),
        );
    }

    public function testCallersStartsWordPressAgainOnlyForRuns(): void
    {
        $log = $this->site->write('starts.log', '');
        $this->site->addMuPlugin('count', "file_put_contents('$log', '.', FILE_APPEND);");
        $starts = function (string $options) use ($log): int {
            file_put_contents($log, '');
            $this->wp("callers $options")->orFail();
            return strlen(file_get_contents($log));
        };
        self::assertSame(1, $starts('--format=table'), 'Without callers');

        Plugin::addRoleRebuilder($this->site);
        self::assertSame([2, 1, 1], array_map($starts, ['--format=table', '--format=count', '--fields=file']));
    }

    public function testCallersDoesNotGuessWithoutASecondStart(): void
    {
        Plugin::addRoleRebuilder($this->site);
        $arguments = ['callers', '--format=json', '--fields=runs'];

        $failed = WpCli::run($this->site, Php::native(), $arguments, launched: Php::stock());
        $forbidden = WpCli::run($this->site, Php::native()->withIni(['disable_functions' => 'proc_open']), $arguments);

        self::assertSame([['runs' => 'unknown']], $failed->json());
        self::assertSame([['runs' => 'unknown']], $forbidden->json());
    }

    public function testCallersNamesEveryKindOfOwner(): void
    {
        $repeat = "add_action('init', fn () => get_role('editor')->add_cap('read'));";
        $this->site->addMuPlugin('loader', "// Plugin Name: Loader\nrequire __DIR__ . '/loader/part.php';");
        $this->site->addMuPlugin('loader/part', $repeat);
        $this->site->addMuPlugin('nameless', "$repeat require ABSPATH . 'stray.php';");
        $this->site->write('stray.php', "<?php $repeat");
        $this->site->write('wp-content/plugins/single.php', "<?php\n// Plugin Name: Single\n$repeat");
        Plugin::activate($this->site, 'single.php');
        $this->site->write('wp-content/themes/plain/style.css', "/* Theme Name: Plain */");
        $this->site->write('wp-content/themes/plain/index.php', '');
        $this->site->write('wp-content/themes/plain/functions.php', "<?php $repeat");
        $this->site->database->query(
            "UPDATE wp_options SET option_value = 'plain' WHERE option_name IN ('template', 'stylesheet')",
        );
        $elsewhere = $this->site->write('elsewhere/linked.php', "<?php\n// Plugin Name: Linked\n$repeat");
        // Written first, so that the next reset removes the link.
        unlink($link = $this->site->write('wp-content/plugins/linked', ''));
        symlink(dirname($elsewhere), $link);
        Plugin::activate($this->site, 'linked/linked.php');

        self::assertEqualsCanonicalizing(
            ['Loader', 'nameless.php', 'Other code', 'Single', 'Plain', 'Linked'],
            array_column($this->wp('callers --format=json')->json(), 'source'),
        );
    }

    public function testCheckPassesSoundRoles(): void
    {
        self::assertSame("Success: The stored roles are sound.\n", $this->wp('check --strict')->orFail()->output);
        self::assertSame(0, $this->wp('check --format=count')->json());
    }

    public function testCheckFailsOnAnError(): void
    {
        $this->site->storeRoles(substr($this->site->storedRoles(), 0, 100) . '}');

        $result = $this->wp('check --format=json --fields=severity,code');

        self::assertSame(1, $result->status);
        self::assertSame([['severity' => 'error', 'code' => 'option_undecodable']], json_decode($result->output, true));
    }

    public function testCheckFailsOnAWarningOnlyIfStrict(): void
    {
        $this->storeRoleWithAList('reviewer');

        self::assertSame(['warning'], array_column($this->wp('check --format=json')->json(), 'severity'));
        self::assertSame(1, $this->wp('check --strict')->status);
    }

    public function testInfoNeverFailsTheCheck(): void
    {
        Plugin::fakeFindings($this->site, ['severity' => 'info']);

        $output = $this->wp('check --strict')->orFail()->output;

        self::assertStringContainsString("\ninfo\tmade_up\t", $output);
        self::assertStringEndsWith("\nSuccess: The stored roles are sound.\n", $output);
    }

    public function testCommandsFollowTheTableInFull(): void
    {
        $commands = ['wp db query "SELECT \'' . str_repeat('%y &amp; ', 300) . '\'"', 'wp cache flush'];
        $finding = ['role' => 'author', 'remedy' => "First.\nSecond.", 'commands' => $commands];
        Plugin::fakeFindings($this->site, $finding, ['code' => 'other']);
        $block = "\n# made_up: author\n$commands[0]\n$commands[1]\n";

        self::assertSame(
            "code\tremedy\nmade_up\tFirst. Second.\nother\tA remedy.\n$block",
            $this->wp('check --fields=code,remedy,commands')->orFail()->output,
        );
        self::assertStringEndsWith($block, $this->wp('check')->output);
        self::assertSame($block, $this->wp('check --fields=commands')->output);
        self::assertSame("code\nmade_up\nother\n", $this->wp('check --fields=code')->output);
        $json = $this->wp('check --format=json')->json();
        self::assertSame([$commands, []], array_column($json, 'commands'));
        self::assertSame("First.\nSecond.", $json[0]['remedy']);
    }

    public function testARemedyOrCommandCannotDriveTheTerminal(): void
    {
        $finding = ['role' => '$(r)', 'remedy' => "a\e[2J\rb", 'commands' => ["wp a\nwp b\e"]];
        Plugin::fakeFindings($this->site, $finding);

        self::assertSame(
            "remedy\n" . 'a\033[2J\rb' . "\n\n# made_up: _r_\n" . 'wp a\nwp b\033' . "\n",
            $this->wp('check --fields=remedy,commands')->output,
        );
    }

    public function testAnOptionWithoutAValueIsIgnored(): void
    {
        $this->storeRoleWithAList('reviewer');

        $result = $this->wp('check --format --fields')->orFail();

        self::assertStringContainsString("capabilities_list\twarning\treviewer", $result->output);
        self::assertStringNotContainsString('Undefined', $result->errors);
    }

    public function testARoleNameCannotDriveTheTerminalOrBreakJson(): void
    {
        $this->storeRoleWithAList("r\e[2J\u{9b}");

        self::assertDoesNotMatchRegularExpression('/[\e\x9b]/', $this->wp('check')->orFail()->output);
        self::assertSame('r\033[2J\302\233', $this->wp('check --format=json')->json()[0]['role']);
    }

    public function testAdminsListsWhoCanAdministerTheSiteAndHowEvenWithoutTheExtension(): void
    {
        $this->site->run(Php::stock(), <<<'PHP'
            add_role('support', 'Support', ['edit_users' => true]);
            get_userdata(2)->add_role('support');
            get_userdata(3)->add_role('support');
            get_userdata(3)->add_cap('edit_users', false);
            get_userdata(5)->add_cap('manage_options');
            PHP)->orFail();

        self::assertSame(
            [
                'administrator' => 'the role "administrator"',
                'editor' => 'the role "support"',
                'subscriber' => 'a grant of their own (manage_options)',
            ],
            array_column($this->wp('admins --format=json', Php::stock())->json(), 'through', 'login'),
        );
        self::assertSame(1, $this->wp('check --strict')->status);
        self::assertStringContainsString("user_privileged\tsubscriber", $this->wp('check --fields=code,users')->output);
    }

    private function storeRoleWithAList(string $name): void
    {
        $role = ['name' => 'Reviewer', 'capabilities' => ['read']];
        $this->site->storeRoles(unserialize($this->site->storedRoles()) + [$name => $role]);
    }

    private function wp(string $command, ?Php $php = null): Result
    {
        return WpCli::run($this->site, $php ?? Php::native(), explode(' ', $command));
    }
}
