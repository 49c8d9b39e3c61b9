<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\Browser;
use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Server\Nginx;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** wp-admin in Chromium. Run by `make test-browser`. */
final class BrowserTrial extends TestCase
{
    private const TEST = '#health-check-accordion-block-fastroles';
    private const TRIGGER = '[aria-controls=health-check-accordion-block-fastroles]';

    private Site $site;
    private Php $php;
    private string $url;
    /** @var list<Browser> */
    private array $browsers = [];

    protected function setUp(): void
    {
        $this->serve(Site::shared(), Php::native());
    }

    protected function assertPostConditions(): void
    {
        self::assertSame(["{$this->php->mode()}\n"], array_unique(file("{$this->site->root}/modes.log")));
    }

    protected function tearDown(): void
    {
        array_map(static fn (Browser $browser) => $browser->close(), $this->browsers);
    }

    public function testAChangeOfRoleChangesAccess(): void
    {
        $administrator = $this->logIn('administrator');
        $user = $this->logIn('subscriber');
        $this->assertRefused($user, 'edit.php?post_type=page');
        $user->screenshot('1-refused');

        $this->changeRole($administrator, 'editor');
        $administrator->screenshot('2-role-changed');
        $user->open("$this->url/wp-admin/edit.php?post_type=page");
        self::assertSame('Pages', $user->text('h1'));
        $user->screenshot('3-allowed');
        $this->assertRefused($user, 'site-health.php');
        $this->assertRefused($user, 'tools.php?page=fastroles');

        $this->changeRole($administrator, 'subscriber');
        $this->assertRefused($user, 'edit.php?post_type=page');
    }

    public function testSiteHealthShowsTheCallerAndTheFinding(): void
    {
        $this->storeRoleWithAList('reviewer');
        $browser = $this->logIn('administrator');

        foreach (['4-site-health' => '', '5-site-health-info' => '?tab=debug'] as $name => $tab) {
            $text = $this->openSection($browser, $tab);
            self::assertMatchesRegularExpression('/Active:? Yes/', $text);
            self::assertStringContainsString('Example Shop, at ' . Plugin::REBUILDER_FILE, $text);
            self::assertStringContainsString('Runs: In every request', $text);
            self::assertStringContainsString('reviewer', $text);
            $browser->screenshot($name, self::TEST);
        }
    }

    public function testMarkupInARoleNameIsShownAsText(): void
    {
        $this->storeRoleWithAList($markup = '<img src=x id=injected>');
        $browser = $this->logIn('administrator');

        foreach (['', '?tab=debug'] as $tab) {
            self::assertStringContainsString($markup, $this->openSection($browser, $tab));
            self::assertNull($browser->evaluate('document.getElementById("injected")'));
        }

        $browser->open("$this->url/wp-admin/tools.php?page=fastroles");
        self::assertStringContainsString($markup, $browser->text('#fastroles-findings'));
        $typed = "\"'>\\&amp;$markup";
        foreach ([[$typed, 'read', ''], ['author', $typed, $typed]] as $question) {
            self::assertStringContainsString($typed, $this->ask($browser, ...$question));
            $values = '[...document.querySelectorAll(".fastroles [type=text]")].map(field => field.value)';
            self::assertSame($question, $browser->evaluate($values));
            self::assertNull($browser->evaluate('document.getElementById("injected")'));
        }
    }

    public function testThePageExplainsACheckAndListsFindingsAndCallers(): void
    {
        $this->storeRoleWithAList('reviewer');
        Plugin::addOneOffThroughAHelper($this->site);
        Plugin::add($this->site, 'Content Freeze', <<<'PHP'
            function freeze_published($all) { return ['edit_published_posts' => false] + $all; }
            add_filter('user_has_cap', 'freeze_published');
            PHP);
        $browser = $this->logIn('administrator');
        $browser->resize(1280, 1100);
        $browser->open("$this->url/wp-admin/tools.php");
        $browser->click('#menu-tools a[href$="page=fastroles"]');
        self::assertSame('Role Diagnostics', $browser->text('.fastroles h1'));

        self::assertStringStartsWith('Allowed: author (user 3)', $this->ask($browser, 'author@example.org', 'read'));
        self::assertStringStartsWith('No user has', $this->ask($browser, 'nobody', 'read'));
        $answer = $this->ask($browser, 'editor', 'edit_post', '1');
        self::assertStringStartsWith('Denied: editor (user 2)', $answer);
        self::assertStringContainsString('Content Freeze took away "edit_published_posts"', $answer);
        self::assertMatchesRegularExpression('/^Warning\s.*reviewer/m', $browser->text('#fastroles-findings'));
        $callers = $browser->text('#fastroles-callers');
        self::assertMatchesRegularExpression('/Example Shop\s\S+\sIn every request/', $callers);
        self::assertMatchesRegularExpression('/Role Kit\s\S+\sCalled by Events\s\S+\sOnce 1 1 1 0/', $callers);
        $browser->screenshot('6-page', '.fastroles');

        $browser->resize(420, 1500);
        $browser->screenshot('7-page-narrow');
        self::assertTrue($browser->evaluate('document.documentElement.scrollWidth <= innerWidth'));
    }

    public function testOneClickSelectsAWholeCommand(): void
    {
        $sql = "UPDATE wp_usermeta SET meta_key = 'wp_capabilities'  WHERE meta_key = 'old_capabilities' AND 1 < 2";
        $commands = ["wp db query \"$sql\" --url='https://example.org/?a&amp;b'", 'wp cache flush'];
        Plugin::fakeFindings(
            $this->site,
            ['severity' => 'error', 'remedy' => "Make a backup.\nThen run these:", 'commands' => $commands],
            ['severity' => 'info', 'cause' => str_repeat('long_name_', 30)],
        );
        $browser = $this->logIn('administrator');
        $select = static function (string $within) use ($browser): string {
            $browser->click("$within pre");
            return rtrim($browser->evaluate('getSelection().toString()'), "\n");
        };

        $this->openSection($browser, '');
        self::assertSame($commands[0], $select(self::TEST));
        $browser->screenshot('8-site-health-commands');
        $browser->click(self::TEST . ' .actions a');
        self::assertSame($commands[0], $select('#fastroles-findings'));
        self::assertStringContainsString("Make a backup.\nThen run these:", $browser->text('#fastroles-findings'));
        $browser->screenshot('9-page-commands');
        $width = $browser->evaluate('document.querySelector("td.remedy").offsetWidth');
        self::assertGreaterThan(300, $width, 'A long name has squeezed the commands.');

        self::assertStringContainsString('wp cache flush', $this->openSection($browser, '?tab=debug'));
        $copy = $browser->evaluate('document.querySelector(".copy-button").dataset.clipboardText');
        self::assertStringContainsString('Make a backup.', $copy);
        self::assertStringNotContainsString('wp cache flush', $copy);
    }

    /**
     * @testWith ["native", false]
     *           ["native", true]
     *           ["assisted", false]
     */
    public function testThePageServesAKeyboardAndAPhone(string $mode, bool $isNetwork): void
    {
        $this->serve(Site::shared(multisite: $isNetwork), Php::$mode());
        $this->site->addMuPlugin('early', "// Plugin Name: Early\nget_role('editor')->add_cap('read');");
        $this->site->run(Php::stock(), 'get_userdata(5)->add_cap("manage_options");')->orFail();
        $browser = $this->logIn('administrator');
        $browser->open("$this->url/wp-admin/tools.php?page=fastroles");

        $this->ask($browser, 'author', 'edit_posts', '1');
        $browser->waitUntil('document.activeElement.id === "fastroles-answer"');
        self::assertTrue($browser->evaluate('document.activeElement.matches(".notice-warning")'));
        $browser->press(Browser::TAB);
        $browser->press(Browser::ENTER);
        $browser->waitUntil('document.activeElement.textContent.startsWith("Denied: author")');

        $browser->press(Browser::TAB);
        self::assertStringEndsWith('user-edit.php?user_id=5', $browser->evaluate('document.activeElement.href'));
        $browser->press(Browser::TAB);
        $command = $browser->evaluate('document.activeElement.textContent');
        self::assertStringStartsWith('php -r', $command);
        $browser->press(Browser::TAB);
        $browser->press(Browser::ENTER);
        self::assertSame('Copied.', $browser->text('#fastroles-findings [role=status]'));
        $browser->type('#fastroles-id', Browser::PASTE);
        self::assertSame($command, trim($browser->evaluate('document.getElementById("fastroles-id").value')));

        $administrators = $browser->text('#fastroles-administrators');
        self::assertMatchesRegularExpression('/^subscriber\sa grant of their own/m', $administrators);
        self::assertSame($isNetwork, str_contains($administrators, 'being a super admin'));
        self::assertMatchesRegularExpression('/Early\s\S+\sIn every request/', $browser->text('#fastroles-callers'));

        $browser->actAsPhone(390, 2400);
        $browser->screenshot("10-phone-$mode" . ($isNetwork ? '-network' : ''));
        $overflowing = '[...document.querySelectorAll("html, .fastroles-table")]
            .filter(box => box.scrollWidth > box.clientWidth).length';
        self::assertSame([390, 0], $browser->evaluate("[innerWidth, $overflowing]"));
    }

    public function testWithoutTheExtensionThePageStillListsTheAdministrators(): void
    {
        $this->serve(Site::shared(), Php::stock());
        $browser = $this->logIn('administrator');

        $browser->open("$this->url/wp-admin/tools.php?page=fastroles");

        self::assertStringContainsString('extension is not loaded', $browser->text('.fastroles .notice'));
        self::assertStringContainsString('the role "administrator"', $browser->text('#fastroles-administrators'));
    }

    private function serve(Site $site, Php $php): void
    {
        [$this->site, $this->php] = [$site, $php];
        Plugin::installAsNormal($site);
        Plugin::addRoleRebuilder($site);
        $site->addMuPlugin('witness', <<<'PHP'
            PHP_SAPI === 'cli' || add_action('shutdown', fn () => file_put_contents(
                ABSPATH . 'modes.log',
                (extension_loaded('fastroles') ? fastroles_status()['mode'] : 'stock') . "\n",
                FILE_APPEND,
            ));
            PHP);
        $site->write('modes.log', '');
        // Site Health sends requests to the site itself, which need further workers.
        $this->url = (new Nginx($site, new Fpm($php->withExtensions('opcache'), workers: 4)))->url;
        // A network has its address in the database, where the server's port is missing.
        $site->addMuPlugin('address', <<<PHP
            add_filter('option_siteurl', fn () => '$this->url');
            add_filter('option_home', fn () => '$this->url');
            add_filter('network_site_url', fn (\$url) => str_replace('http://localhost', '$this->url', \$url));
            PHP);
        $site->configure("const COOKIE_DOMAIN = ''; const WP_CONTENT_URL = '$this->url/wp-content';");
    }

    /** Fills in the page's form, and gives the answer. */
    private function ask(Browser $browser, string $user, string $capability, string $id = ''): string
    {
        $browser->evaluate('document.getElementById("fastroles-answer")?.remove()');
        $browser->type('#fastroles-user', $user);
        $browser->type('#fastroles-capability', $capability);
        $browser->type('#fastroles-id', $id);
        $browser->click('.fastroles form button');
        return $browser->text('#fastroles-answer');
    }

    private function logIn(string $login): Browser
    {
        $this->browsers[] = $browser = new Browser();
        $browser->open("$this->url/wp-login.php");
        // The page moves the focus a moment after it loads, which would take the keys with it.
        $browser->waitUntil('document.activeElement.id === "user_login"');
        $browser->type('#user_login', $login);
        $browser->type('#user_pass', Site::PASSWORD);
        $browser->click('#wp-submit');
        self::assertStringContainsString($login, $browser->text('#wp-admin-bar-my-account'));
        return $browser;
    }

    private function changeRole(Browser $browser, string $role): void
    {
        $id = Site::USERS['subscriber'];
        $browser->open("$this->url/wp-admin/users.php");
        $browser->click("#user_$id");
        $browser->click("#new_role option[value=$role]");
        $browser->click('#changeit');
        self::assertStringContainsString('Changed roles', $browser->text('#message'));
        self::assertSame(ucfirst($role), $browser->text("#user-$id .column-role"));
    }

    private function assertRefused(Browser $browser, string $page): void
    {
        $browser->open("$this->url/wp-admin/$page");
        self::assertStringContainsString('not allowed', $browser->text('body#error-page'));
    }

    /** Opens the plugin's part of a Site Health tab, and gives its text. */
    private function openSection(Browser $browser, string $tab): string
    {
        $browser->open("$this->url/wp-admin/site-health.php$tab");
        $browser->waitUntil('!document.querySelector(".site-health-progress-wrapper.loading")');
        $browser->click(self::TRIGGER);
        $browser->evaluate('document.querySelector("' . self::TEST . '").scrollIntoView({block: "center"})');
        return $browser->text(self::TEST);
    }

    private function storeRoleWithAList(string $name): void
    {
        $role = ['name' => 'Reviewer', 'capabilities' => ['read', 'edit_posts']];
        $this->site->storeRoles(unserialize($this->site->storedRoles()) + [$name => $role]);
    }
}
