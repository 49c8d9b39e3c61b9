<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** The page under Tools, through wp-admin on PHP-FPM. BrowserTrial uses its form. */
final class PageTest extends TestCase
{
    private const QUESTION = ['user' => 'author', 'capability' => 'read'];

    private Site $site;
    private Fpm $fpm;
    /** @var array<string, string> By login. */
    private array $cookies = [];

    protected function tearDown(): void
    {
        $this->fpm->stop();
    }

    /** @return iterable<string, array{Release}> */
    public static function releases(): iterable
    {
        foreach (Release::underTest() as $release) {
            yield $release->version => [$release];
        }
    }

    /** @dataProvider releases */
    public function testAnswersAnAdministratorAndStoresNothing(Release $release): void
    {
        $this->serve(Site::shared($release));
        $this->site->addMuPlugin('witness', <<<'PHP'
            add_action('in_admin_header', fn () => add_filter('query', function ($sql) {
                echo str_starts_with(ltrim($sql), 'SELECT') ? '' : 'A write!';
                return $sql;
            }));
            add_action('admin_footer', fn () => print('Still user ' . get_current_user_id()));
            PHP);

        $html = $this->open(self::QUESTION)->orFail()->output;

        self::assertStringContainsString('Allowed: author (user 3) has &quot;read&quot;.', $html);
        self::assertStringContainsString('The stored roles are sound.', $html);
        self::assertStringContainsString('No plugin or theme has changed a role', $html);
        self::assertStringContainsString('Still user 1', $html);
        self::assertStringNotContainsString('A write!', $html);
    }

    public function testViewingSiteHealthIsNotEnough(): void
    {
        $this->serve(Site::shared());
        $this->assertRefused($this->open(self::QUESTION, 'editor'));

        $this->site->run(Php::stock(), 'get_role("editor")->add_cap("view_site_health_checks");')->orFail();
        $this->assertRefused($this->open(self::QUESTION, 'editor'));
    }

    public function testOnANetworkItIsForSuperAdminsAlone(): void
    {
        $this->serve(Site::shared(multisite: true));
        $this->site->run(Php::stock(), <<<'PHP'
            switch_to_blog(2);
            get_role('administrator')->add_cap('view_site_health_checks');
            get_role('administrator')->add_cap('manage_network_options');
            PHP)->orFail();

        $this->assertRefused($this->open(self::QUESTION, 'editor', '/second'));
        self::assertStringContainsString('role &quot;subscriber', $this->open(self::QUESTION, path: '/second')->output);
        // Asked by a super admin, user_can( 0, 'read' ) is true.
        self::assertStringContainsString('Denied: a visitor', $this->open(['user' => '0'] + self::QUESTION)->output);
    }

    /** @return iterable<string, array{callable(): Php}> */
    public static function modes(): iterable
    {
        yield 'native' => [Php::native(...)];
        yield 'assisted' => [Php::assisted(...)];
    }

    /** @dataProvider modes */
    public function testSaysHowOftenEachLineRuns(callable $php): void
    {
        $this->serve(Site::shared(), $php());
        // Now, or the one-off would run in that process.
        $this->logIn('administrator');
        Plugin::addRoleRebuilder($this->site);
        Plugin::addOneOffThroughAHelper($this->site);
        Plugin::add($this->site, 'Front', 'is_admin() || get_role("editor")->add_cap("read");');
        $this->site->addMuPlugin('early', '// Plugin Name: Early' . "\n" . 'get_role("editor")->add_cap("read");');
        $new = 'For the first time just now';
        self::assertEquals(['Example Shop' => $new, 'Role Kit' => $new, 'Early' => $new], $this->runs());

        $script = $this->site->addScript('front', '');
        array_map(fn () => $this->fpm->request($script)->orFail(), range(1, 2));

        self::assertEquals(
            ['Example Shop' => 'In every request', 'Front' => 'In some requests', 'Role Kit' => 'Once']
                + ['Early' => 'In every request'],
            $this->runs(),
        );
        self::assertStringContainsString('Called by Events', $this->open()->output);
    }

    public function testAllTextStaysText(): void
    {
        $this->serve(Site::shared());
        $markup = '"><img src=x>&lt;';
        $texts = ['code' => "code$markup", 'cause' => "cause$markup", 'remedy' => "remedy$markup"];
        Plugin::fakeFindings($this->site, $texts + ['commands' => ["command$markup"]]);
        Plugin::addRoleRebuilder($this->site, "name$markup");
        $this->site->addMuPlugin("\xff$markup", <<<'PHP'
            add_action('init', fn () => get_role('editor')->add_cap('read'));
            add_filter('map_meta_cap', fn ($caps, $cap) => $cap[0] === '!' ? ["mapped$cap"] : $caps, 10, 2);
            PHP);
        $this->site->database->query('UPDATE wp_users SET user_login = ? WHERE ID = 3', ["login$markup"]);

        $html = $this->open(['user' => '3', 'capability' => "!$markup", 'id' => "id$markup"])->orFail()->output
            . $this->open(['user' => "typed$markup", 'capability' => 'read'])->output;

        self::assertStringNotContainsString('<img src=x', $html);
        foreach (['code', 'cause', 'remedy', 'command', 'name', '\377', 'login', 'mapped!', 'id', 'typed'] as $before) {
            self::assertStringContainsString($before . htmlspecialchars($markup), $html);
        }
    }

    public function testAnIncompleteQuestionGetsAHint(): void
    {
        $this->serve(Site::shared());

        foreach ([['user' => '1'], ['user' => ['1'], 'capability' => ['read'], 'id' => [1]]] as $query) {
            self::assertStringContainsString('Give a user and a capability.', $this->open($query)->orFail()->output);
        }
        self::assertStringNotContainsString('Give a user', $this->open()->output);
    }

    public function testAnInactiveExtensionStillExplainsButListsNoCallers(): void
    {
        $this->serve(Site::shared(), Php::native()->withIni(['fastroles.enable' => 0]));

        $html = $this->open(self::QUESTION)->orFail()->output;

        self::assertStringContainsString('Allowed: author', $html);
        self::assertMatchesRegularExpression('/Nothing is recorded, .*fastroles\.enable/', $html);
    }

    public function testWithoutTheExtensionItSaysSo(): void
    {
        $this->serve(Site::shared(), Php::stock());

        self::assertStringContainsString('extension is not loaded', $this->open(self::QUESTION)->orFail()->output);
    }

    private function serve(Site $site, ?Php $php = null): void
    {
        $this->site = $site;
        Plugin::installAsMustUse($site);
        $this->fpm = new Fpm($php ?? Php::native());
    }

    /** Gives the cookie. */
    private function logIn(string $login): string
    {
        $id = Site::USERS[$login];
        $code = "echo AUTH_COOKIE, '=', rawurlencode(wp_generate_auth_cookie($id, time() + 3600));";
        return $this->cookies[$login] ??= $this->site->run(Php::stock(), $code)->orFail()->output;
    }

    /** @param array<string, mixed> $query */
    private function open(array $query = [], string $login = 'administrator', string $path = ''): Result
    {
        $script = "{$this->site->root}/wp-admin/tools.php";
        $result = $this->fpm->request($script, ['page' => 'fastroles'] + $query, server: [
            'SCRIPT_NAME' => '/wp-admin/tools.php',
            'REQUEST_URI' => "$path/wp-admin/tools.php?page=fastroles",
            'HTTP_COOKIE' => $this->logIn($login),
        ]);
        self::assertDoesNotMatchRegularExpression('~ in \S*plugins/fastroles[/.]~', $result->errors);
        return $result;
    }

    /** @return array<string, string> The column "Runs", by plugin. */
    private function runs(): array
    {
        preg_match_all('~"place"><strong>(.*?)<.*?"runs"><span.*?>(.*?)<~', $this->open()->orFail()->output, $cells);
        return array_combine($cells[1], $cells[2]);
    }

    private function assertRefused(Result $result): void
    {
        self::assertSame(403, $result->status);
        self::assertStringNotContainsString('Allowed: author', $result->output);
    }
}
