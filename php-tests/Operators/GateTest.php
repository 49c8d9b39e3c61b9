<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Operators\WpCli;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** `wp fastroles callers --strict`. */
final class GateTest extends TestCase
{
    private const GRANT = 'get_role("editor")->add_cap("read")';

    private Site $site;

    protected function setUp(): void
    {
        $this->site = Site::shared();
        Plugin::installAsMustUse($this->site);
    }

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testItNamesEachLineThatAlwaysRunsWithItsKindsOfRequest(string $mode): void
    {
        $grant = self::GRANT;
        $plugins = [
            'Init' => "add_action('init', fn () => $grant);",
            'Admin' => "add_action('admin_init', fn () => $grant);",
            'Front' => "add_action('template_redirect', fn () => $grant);",
            'Members' => "add_action('init', fn () => is_user_logged_in() && $grant);",
            'Rest' => "add_action('rest_api_init', fn () => defined('REST_REQUEST') && $grant);",
            'Web' => "defined('WP_CLI') || register_shutdown_function(fn () => $grant);",
            'Meta' => "add_action('admin_menu', fn () => wp_get_current_user()->add_cap('sell'));",
        ];
        array_map(fn ($name, $code) => Plugin::add($this->site, $name, $code), array_keys($plugins), $plugins);

        $result = $this->gate(['--format=json'], Php::$mode());

        $callers = json_decode($result->output, true);
        self::assertSame([1, ['every_request']], [$result->status, array_unique(array_column($callers, 'runs'))]);
        self::assertEquals(
            ['Init' => 'cli,visitor,user,admin,rest', 'Admin' => 'admin', 'Front' => 'visitor,user', 'Rest' => 'rest']
                + ['Members' => 'user,admin', 'Web' => 'visitor,user,admin,rest', 'Meta' => 'admin'],
            array_column($callers, 'seen_in', 'source'),
        );
        self::assertStringContainsString('7 lines change roles in every request', $result->errors);
    }

    public function testOneOffsPassAndNoSessionIsLeft(): void
    {
        Plugin::addOneOffThroughAHelper($this->site);
        Plugin::add($this->site, 'Welcome', <<<'PHP'
            add_action('admin_init', function () {
                if (add_option('welcomed', 1)) {
                    add_role('shop', 'Shop');
                    wp_redirect(admin_url());
                    exit;
                }
            });
            PHP);

        $output = $this->gate(['--fields=source,runs'])->orFail()->output;

        self::assertStringStartsWith("source\truns\nRole Kit\tonce\nWelcome\tonce\nRun twice: WP-CLI, the", $output);
        self::assertStringContainsString("Logged in as administrator.\nNot run: other pages", $output);
        $sessions = "SELECT user_id FROM wp_usermeta WHERE meta_key = 'session_tokens'";
        self::assertSame([], $this->site->database->column($sessions));
    }

    public function testRequestsThatUndoEachOtherFail(): void
    {
        Plugin::add($this->site, 'Flip', <<<'PHP'
            add_action('admin_init', fn () => get_role('shop') || add_role('shop', 'Shop'));
            add_action('template_redirect', fn () => get_role('shop') && remove_role('shop'));
            PHP);

        self::assertStringContainsString('2 lines change', $this->gate(['--requests=admin,visitor'])->errors);
    }

    public function testAFunctionOfCoreOnAHookFailsThoughItHasNoLine(): void
    {
        Plugin::add($this->site, 'Reset', 'require_once ABSPATH . "wp-admin/includes/schema.php";
            add_action("template_redirect", "populate_roles_270", 10, 0);');

        self::assertStringContainsString('1 line changes', $this->gate(['--requests=visitor'])->errors);
    }

    public function testItLogsInAsTheUserThatIsNamedAndOnANetworksSite(): void
    {
        $this->site = Site::shared(multisite: true);
        Plugin::installAsMustUse($this->site);
        $this->site->addMuPlugin('low', 'add_action("admin_init", fn () => get_current_blog_id() === 2
            && get_current_user_id() === 3 && ' . self::GRANT . ');');
        $options = ['--url=localhost/second/', '--requests=user,admin'];

        self::assertSame(0, $this->gate($options)->status);
        self::assertStringContainsString('1 line changes', $this->gate([...$options, '--user=author'])->errors);
    }

    public static function blindSpots(): iterable
    {
        yield ['add_action("template_redirect", fn () => exit);', 'visitor', 'ended before template_redirect'];
        yield ['add_action("admin_init", fn () => missing());', 'admin', 'died at wp-content/mu-plugins/blind.php:2'];
        yield ['add_filter("determine_current_user", "__return_false", 99);', 'user', 'did not accept the login'];
        yield ['defined("WP_CLI") || posix_kill(getmypid(), 9);', 'rest', 'ended without a report'];
    }

    /** @dataProvider blindSpots */
    public function testARequestThatItCannotSeeFailsIt(string $code, string $kind, string $reason): void
    {
        $this->site->addMuPlugin('blind', $code);

        $result = $this->gate(["--requests=cli,$kind"]);

        self::assertSame(1, $result->status);
        self::assertMatchesRegularExpression("~could not see .*$reason.* leave $kind out~", $result->errors);
        self::assertStringStartsWith('Run twice: WP-CLI.', $result->output);
    }

    public function testItFailsWhereverTheExtensionIsOff(): void
    {
        $off = Php::native()->withIni(['fastroles.enable' => 0]);
        $results = [
            'extension is not loaded' => $this->gate([], Php::stock()),
            'fastroles.enable is off' => $this->gate([], $off),
            'proc_open() is disabled' => $this->gate([], Php::native()->withIni(['disable_functions' => 'proc_open'])),
            'second start of WP-CLI failed' => $this->gate(['--requests=cli'], launched: $off),
            'visitor: fastroles is not active' => $this->gate(['--requests=visitor'], launched: $off),
            '"amdin" is no kind' => $this->gate(['--requests=amdin']),
        ];
        foreach ($results as $reason => $result) {
            self::assertSame(1, $result->status);
            self::assertStringContainsString($reason, $result->errors);
        }
    }

    public function testWithoutStrictItSaysWhatWasNotRun(): void
    {
        $output = WpCli::run($this->site, Php::native(), ['callers'])->orFail()->output;

        self::assertStringContainsString('not admin_init, template_redirect or code for logged-in users', $output);
    }

    /** @param list<string> $options */
    private function gate(array $options, ?Php $php = null, ?Php $launched = null): Result
    {
        return WpCli::run($this->site, $php ?? Php::native(), ['callers', '--strict', ...$options], $launched);
    }
}
