<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Tests\Classes\CoreFile;
use PHPUnit\Framework\TestCase;

/** `wp fastroles`, on a stand-in for WP-CLI, or on the real one whose path is in TEST_WP_CLI. */
final class CommandTest extends TestCase
{
    private const NOTE = 'has its own cache and counters';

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
        self::assertSame('deferred', $result->json()['write_mode']);
        self::assertStringContainsString(self::NOTE, $result->errors);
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

        $place = ['source' => 'Example Shop', 'file' => Plugin::REBUILDER_FILE, 'line' => Plugin::REBUILDER_LINE];
        self::assertSame([$place + ['calls' => 3, 'writes_avoided' => 3]], $this->wp('callers --format=json')->json());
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

        $place = ['source' => 'Example Shop', 'file' => Plugin::REBUILDER_FILE, 'line' => Plugin::REBUILDER_LINE];
        self::assertSame([$place + ['calls' => 3, 'writes_avoided' => 3]], $result->json());
        self::assertStringContainsString(self::NOTE, $result->errors);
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

    private function storeRoleWithAList(string $name): void
    {
        $role = ['name' => 'Reviewer', 'capabilities' => ['read']];
        $this->site->storeRoles(unserialize($this->site->storedRoles()) + [$name => $role]);
    }

    private function wp(string $command, ?Php $php = null): Result
    {
        $program = Env::get('TEST_WP_CLI') ?? __DIR__ . '/fixtures/wp-cli.php';
        return ($php ?? Php::native())->run(
            [$program, "--path={$this->site->root}", 'fastroles', ...explode(' ', $command)],
            ['WP_CLI_ALLOW_ROOT' => '1'],
        );
    }
}
