<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use Fastroles\Tests\Classes\CoreFile;
use PHPUnit\Framework\TestCase;

/** What the plugin hands to Site Health. BrowserTrial sees the pages themselves. */
final class SiteHealthTest extends TestCase
{
    private const MARKUP = '<img src=x onerror=alert(1)>';

    /** @return iterable<string, array{Release, list<string>}> */
    public static function installations(): iterable
    {
        foreach (Release::underTest() as $release) {
            yield "must-use on $release->version" => [$release, ['installAsMustUse']];
        }
        yield 'normal' => [Release::newest(), ['installAsNormal']];
        yield 'both at once' => [Release::newest(), ['installAsMustUse', 'installAsNormal']];
    }

    /** @dataProvider installations */
    public function testReportsAnActiveExtension(Release $release, array $steps): void
    {
        $site = Site::shared($release);
        array_map(static fn (string $step) => Plugin::$step($site), $steps);
        Plugin::addRoleRebuilder($site);

        ['test' => $test, 'info' => $info] = self::report($site, Php::native());

        $caller = 'Example Shop, at ' . Plugin::REBUILDER_FILE . ':4 (calls: 3, writes avoided: 3). '
            . 'Runs: For the first time just now (requests: 1, writes: 0).';
        self::assertSame('good', $test['status']);
        self::assertStringContainsString($caller, $test['description']);
        self::assertSame('Yes', $info['Active']);
        self::assertStringContainsString('of 32 MB used; role sets: 1,', $info['Cache (whole server)']);
        self::assertSame('3 avoided, 0 made, 0 merged, 0 failed', $info['Writes (whole server)']);
        self::assertSame($caller, $info['Repeated role change']);
        self::assertSame('None', $info['Finding']);
    }

    /** @return iterable<string, array{callable(): Php, string}> */
    public static function inactiveSetUps(): iterable
    {
        $native = static fn (array $ini) => static fn () => Php::native()->withIni($ini);
        yield 'no extension' => [Php::stock(...), 'is not loaded'];
        yield 'switched off' => [$native(['fastroles.enable' => 0]), 'fastroles.enable'];
        yield 'a function disabled' => [$native(['disable_functions' => 'fastroles_check']), 'are disabled'];
    }

    /** @dataProvider inactiveSetUps */
    public function testSaysWhyItIsInactive(callable $php, string $reason): void
    {
        ['test' => $test, 'info' => $info] = self::report(self::site(), $php());

        self::assertSame(['recommended', 'fastroles is not active'], [$test['status'], $test['label']]);
        self::assertStringContainsString($reason, $test['description']);
        self::assertStringContainsString($reason, $info['Active']);
    }

    public function testSaysWhatAssistedModeGains(): void
    {
        $site = self::site();
        ['test' => $test, 'info' => $info] = self::report($site, Php::assisted());
        self::assertSame('good', $test['status']);
        self::assertStringContainsString('assisted mode', $test['label']);
        self::assertStringContainsString('writes are avoided', $info['Still gained']);
        self::assertStringContainsString('Capability checks', $info['Not gained']);

        CoreFile::prepend($site, 'class-wp-role.php', 'has_cap', '$patched = true;');
        CoreFile::replace($site, 'option.php', '/if \( \$value === \$old_value \|\|/', 'if (');
        ['test' => $test, 'info' => $info] = self::report($site, Php::native());
        self::assertSame('recommended', $test['status']);
        self::assertMatchesRegularExpression('/^In assisted mode: .*unknown or patched/', $info['Active']);
        self::assertStringNotContainsString('writes', $info['Still gained']);
        self::assertStringContainsString('neither avoided nor merged', $info['Not gained']);
    }

    public function testSaysWhyThereIsNoCache(): void
    {
        $info = self::report(self::site(), Php::native()->withIni(['fastroles.shm_size' => 0]))['info'];

        self::assertMatchesRegularExpression('/^Off: .*shm_size/', $info['Cache (whole server)']);
    }

    public function testAnErrorIsCritical(): void
    {
        $site = self::site();
        $site->storeRoles(['broken' => ['capabilities' => []]] + unserialize($site->storedRoles()));

        ['test' => $test, 'info' => $info] = self::report($site, Php::native());

        self::assertSame('critical', $test['status']);
        self::assertStringContainsString('broken', $test['description']);
        self::assertStringContainsString('broken', $info['Finding']);
    }

    public function testInfoIsShownAndLeavesTheTestGood(): void
    {
        $site = self::site();
        Plugin::fakeFindings($site, ['severity' => 'info']);
        ['test' => $test, 'info' => $info] = self::report($site, Php::native());
        self::assertSame(['good', 'Performance'], [$test['status'], $test['badge']['label']]);
        self::assertStringContainsString('Info: A cause. A remedy.', $test['description']);
        self::assertSame('Info: A cause. A remedy.', $info['Finding']);

        Plugin::fakeFindings($site, ['severity' => 'info'], ['severity' => 'warning']);
        self::assertSame('recommended', self::report($site, Php::native())['test']['status']);
    }

    public function testShowsEachCommandByItself(): void
    {
        $site = self::site();
        Plugin::fakeFindings($site, [], ['remedy' => "First.\nSecond.", 'commands' => ['wp a "<b>&amp;"', 'wp b']]);

        ['test' => $test, 'info' => $info] = self::report($site, Php::native());

        preg_match_all('~<pre[^>]*>(.*?)</pre>~', $test['description'], $blocks);
        self::assertSame(['wp a &quot;&lt;b&gt;&amp;amp;&quot;', 'wp b'], $blocks[1]);
        self::assertStringContainsString("First.<br>\nSecond.", $test['description']);
        self::assertSame(['wp a "<b>&amp;"', 'wp b'], [$info['Finding 2, command 1'], $info['Finding 2, command 2']]);
    }

    public function testNamesThePluginThatCalledAHelper(): void
    {
        $site = self::site();
        Plugin::addOneOffThroughAHelper($site);

        self::assertMatchesRegularExpression(
            '~^Role Kit, .* writes: 1\)\. Called by Events, from wp-content/plugins/events/events\.php\.$~',
            self::report($site, Php::native())['info']['Repeated role change'],
        );
    }

    public function testACheckThatCannotRunIsNotACleanBill(): void
    {
        $site = self::site();
        $site->addMuPlugin('refuse', <<<'PHP'
            add_action('wp_loaded', fn () => add_filter(
                'query',
                fn ($sql) => str_contains($sql, 'user_roles') ? 'SELECT * FROM no_such_table' : $sql,
            ));
            PHP);

        $test = self::report($site, Php::native())['test'];

        self::assertSame('critical', $test['status']);
        self::assertStringContainsString('check again', $test['description']);
    }

    public function testEscapesRoleNamesPathsAndPluginNames(): void
    {
        $site = self::site();
        $role = ['name' => 'Reviewer', 'capabilities' => ['read']];
        $site->storeRoles(unserialize($site->storedRoles()) + ['role' . self::MARKUP => $role]);
        Plugin::addRoleRebuilder($site, 'name' . self::MARKUP);
        $site->addMuPlugin("\xff" . self::MARKUP, <<<'PHP'
            add_action('init', fn () => array_map(get_role('editor')->add_cap(...), ['read', 'read']));
            PHP);

        $html = self::report($site, Php::native())['test']['description'];

        self::assertStringNotContainsString('<img', $html);
        foreach (['role', 'name', 'mu-plugins/\377'] as $before) {
            self::assertStringContainsString($before . htmlspecialchars(self::MARKUP), $html);
        }
    }

    public function testIsHiddenFromThoseWhoMayNotViewSiteHealth(): void
    {
        $nothing = ['test' => null, 'info' => []];
        self::assertSame($nothing, self::report(self::site(), Php::native(), Site::USERS['editor']));
        self::assertSame($nothing, self::report(self::site(), Php::native(), user: 0));

        $network = Site::shared(multisite: true);
        Plugin::installAsMustUse($network);
        $network->addMuPlugin('second', 'add_action("wp_loaded", fn () => switch_to_blog(2));');
        self::assertSame($nothing, self::report($network, Php::native(), Site::USERS['editor']), 'Its administrator');
        self::assertSame('good', self::report($network, Php::native())['test']['status'], 'The super admin');
    }

    public function testTheWeeklyRunGetsTheTest(): void
    {
        $site = self::site();
        $site->configure("define('DOING_CRON', true);");

        self::assertSame('good', self::report($site, Php::native(), user: 0)['test']['status']);
    }

    private static function site(): Site
    {
        $site = Site::shared();
        Plugin::installAsMustUse($site);
        return $site;
    }

    /** @return array{test: array<string, mixed>|null, info: array<string, string>} */
    private static function report(Site $site, Php $php, int $user = 1): array
    {
        $result = $site->run($php->withFileCache(), "wp_set_current_user($user);" . <<<'PHP'
            require_once ABSPATH . 'wp-admin/includes/class-wp-site-health.php';
            $test = WP_Site_Health::get_tests()['direct']['fastroles']['test'] ?? null;
            $fields = apply_filters('debug_information', [])['fastroles']['fields'] ?? [];
            echo json_encode(['test' => $test ? $test() : null, 'info' => array_column($fields, 'value', 'label')]);
            PHP);
        self::assertDoesNotMatchRegularExpression('~ in \S*fastroles[/.]~', $result->errors, 'The plugin complained.');
        return $result->json();
    }
}
