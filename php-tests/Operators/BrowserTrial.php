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

/** wp-admin in Chromium, on the native classes. Run by `make test-browser`. */
final class BrowserTrial extends TestCase
{
    private const TEST = '#health-check-accordion-block-fastroles';
    private const TRIGGER = '[aria-controls=health-check-accordion-block-fastroles]';

    private Site $site;
    private string $url;
    /** @var list<Browser> */
    private array $browsers = [];

    protected function setUp(): void
    {
        $this->site = Site::shared();
        Plugin::installAsNormal($this->site);
        Plugin::addRoleRebuilder($this->site);
        $this->site->addMuPlugin('witness', <<<'PHP'
            add_action('shutdown', fn () => file_put_contents(
                ABSPATH . 'classes.log',
                (new ReflectionClass(WP_User::class))->isInternal() ? "native\n" : "stock\n",
                FILE_APPEND,
            ));
            PHP);
        $this->site->write('classes.log', '');
        // Site Health sends requests to the site itself, which need further workers.
        $fpm = new Fpm(Php::native()->withExtensions('opcache'), workers: 4);
        $this->url = (new Nginx($this->site, $fpm))->url;
    }

    protected function assertPostConditions(): void
    {
        self::assertSame(["native\n"], array_unique(file("{$this->site->root}/classes.log")));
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
            self::assertStringContainsString('reviewer', $text);
            $browser->screenshot($name);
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
