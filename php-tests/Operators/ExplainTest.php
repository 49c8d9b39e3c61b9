<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** `fastroles_explain()`. Each case runs in native mode, in assisted mode and with the extension off. */
final class ExplainTest extends TestCase
{
    public static function sources(): iterable
    {
        $second = 'add_role("second", "Second", ["upload_files" => false]); get_userdata(3)->add_role("second");';
        yield 'a role' => ['', '3, "upload_files"', [true, 'role', 'author']];
        yield 'no role' => ['', '5, "upload_files"', [false, 'none', null]];
        yield 'a visitor' => ['', '0, "read"', [false, 'none', null]];
        yield 'an unknown user' => ['', '99, "read"', [false, 'none', null]];
        yield 'a later role denies' => [$second, '3, "upload_files"', [false, 'role', 'second']];
        yield 'an own grant' => ['get_userdata(5)->add_cap("review");', '5, "review"', [true, 'user', null]];
        yield 'an own denial' => ['get_userdata(3)->add_cap("read", false);', '3, "read"', [false, 'user', null]];
        yield 'exist' => ['', '0, "exist"', [true, 'everyone', null]];
        yield 'do_not_allow' => ['const DISALLOW_FILE_EDIT = 1;', '1, "edit_plugins"', [false, 'do_not_allow', null]];
        yield "core's callback" => ['', '1, "resume_plugins"', [true, 'callback', null]];
        yield 'an edited object' => [
            '$user = get_userdata(3); unset($user->allcaps["read"]);',
            '$user, "read"',
            [false, 'object', null],
        ];
    }

    /** @dataProvider sources */
    public function testTellsTheSource(string $before, string $arguments, array $expected): void
    {
        $told = self::explain($arguments, $before);
        self::assertSame([$expected], array_map(fn ($row) => array_values(array_slice($row, 1)), $told['required']));
        self::assertSame($expected[0], $told['allowed']);
    }

    public function testTellsWhatACheckMapsTo(): void
    {
        self::assertSame([
            'allowed' => false,
            'user' => 3,
            'roles' => ['author'],
            'unknown_roles' => [],
            'super_admin' => false,
            'required' => [
                ['capability' => 'edit_others_posts', 'granted' => false, 'source' => 'none', 'role' => null],
                ['capability' => 'edit_published_posts', 'granted' => true, 'source' => 'role', 'role' => 'author'],
            ],
            'callbacks' => [],
            'repeatable' => true,
        ], self::explain('3, "edit_post", 1'));
    }

    public function testNamesARoleThatWasDeleted(): void
    {
        $told = self::explain('3, "read"', 'get_userdata(3)->add_cap("import"); remove_role("author");');
        self::assertSame([[], ['author']], [$told['roles'], $told['unknown_roles']]);
    }

    public function testASuperAdminHasAllButWhatIsNotAllowed(): void
    {
        $told = self::explain('1, "anything"', multisite: true);
        self::assertSame([true, 'super_admin'], [$told['super_admin'], $told['required'][0]['source']]);
        $told = self::explain('1, "edit_post", 999', multisite: true);
        self::assertSame([false, 'do_not_allow'], [$told['allowed'], $told['required'][0]['source']]);
    }

    public function testNamesEachCallbackThatChangedTheOutcomeAndNoOther(): void
    {
        $told = self::explain('2, "edit_comment", 1', plugin: <<<'PHP'
            add_filter('map_meta_cap', fn ($caps, $cap) => $cap === 'edit_post' ? ['review'] : $caps, 10, 2);
            add_filter('map_meta_cap', fn ($caps, $cap) => $cap === 'read' ? ['nested'] : $caps, 10, 2);
            add_filter('user_has_cap', fn ($all) => ['unrelated' => true] + $all);
            function grant($all, $caps) { return $caps === ['review'] ? ['review' => !user_can(5, 'read')] : $all; }
            class Guard { static function deny($all) { return []; }
                function __invoke($all) { return ['review' => true]; }
                function again($all) { return []; } }
            add_filter('user_has_cap', 'grant', 11, 2);
            add_filter('user_has_cap', 'Guard::deny', 12);
            add_filter('user_has_cap', new Guard(), 12);
            add_filter('user_has_cap', [new Guard(), 'again'], PHP_INT_MAX);
            PHP);
        $files = array_column($told['callbacks'], 'file');
        self::assertSame(['plugin.php'], array_unique(array_map(basename(...), $files)));
        self::assertSame([
            ['map_meta_cap', '{closure}', 2, ['edit_others_posts', 'edit_published_posts'], ['review']],
            ['user_has_cap', 'grant', 5, [], ['review']],
            ['user_has_cap', 'Guard::deny', 6, ['review'], []],
            ['user_has_cap', 'Guard::__invoke', 7, [], ['review']],
            ['user_has_cap', 'Guard::again', 8, ['review'], []],
        ], array_map(fn ($row) => array_values(array_diff_key($row, ['file' => true])), $told['callbacks']));
    }

    public function testSaysWhenTheCheckDoesNotRepeat(): void
    {
        $told = self::explain('5, "review"', plugin: '
            add_filter("user_has_cap", function ($all, $caps) {
                static $calls = 0;
                return ["review" => $caps === ["review"] && ++$calls === 1];
            }, 10, 2);');
        self::assertSame([true, false], [$told['allowed'], $told['repeatable']]);
    }

    public function testLeavesTheHooksAsTheyWereEvenAfterAnException(): void
    {
        foreach (self::modes() as $php) {
            self::assertSame(['DomainException', true, true], Site::shared()->run($php, '
                add_filter("user_has_cap", function ($all) {
                    static $calls = 0;
                    return ++$calls === 2 ? throw new DomainException() : $all;
                });
                $hooks = fn () => array_map(
                    fn ($hook) => $GLOBALS["wp_filter"][$hook]->callbacks ?? null,
                    ["map_meta_cap", "user_has_cap"],
                );
                $before = $hooks();
                try { fastroles_explain(3, "read"); } catch (Exception $thrown) {}
                $isAllowed = fastroles_explain(3, "read")["required"][0]["granted"];
                echo json_encode([$thrown::class, $isAllowed, $before === $hooks()]);')->json());
        }
    }

    public function testThrowsWithoutWordPress(): void
    {
        $errors = Php::native()->run(['-r', 'fastroles_explain(1, "read");'])->errors;
        self::assertMatchesRegularExpression('/Uncaught Error: .*WordPress/', $errors);
    }

    public static function installations(): iterable
    {
        foreach (Release::underTest() as $release) {
            yield "$release->version single" => [$release, false];
            yield "$release->version multisite" => [$release, true];
        }
    }

    /** @dataProvider installations */
    public function testTheAnswerIsAlwaysThatOfUserCanOnStock(Release $release, bool $multisite): void
    {
        $seed = (int) (Env::get('TEST_SEED') ?? 1);
        $code = "\$seed = $seed; require " . var_export(__DIR__ . '/fixtures/random-checks.php', true) . ';';
        $onStock = Site::shared($release, $multisite)->run(Php::stock(), $code)->json();
        self::assertEqualsCanonicalizing([false, true], array_unique($onStock));
        foreach ([Php::native(), Php::assisted()] as $php) {
            self::assertSame($onStock, Site::shared($release, $multisite)->run($php, $code)->json(), "Seed $seed");
        }
    }

    /** @return array<string, Php> */
    private static function modes(): array
    {
        $off = Php::native()->withIni(['fastroles.enable' => 0]);
        return ['native' => Php::native(), 'assisted' => Php::assisted(), 'off' => $off];
    }

    private static function explain(
        string $arguments,
        string $before = '',
        string $plugin = '',
        bool $multisite = false,
    ): array {
        $all = [];
        foreach (self::modes() as $mode => $php) {
            $site = Site::shared(multisite: $multisite);
            $site->addMuPlugin('plugin', $plugin);
            $code = "$before echo json_encode([fastroles_status()['mode'], fastroles_explain($arguments)]);";
            [$ranIn, $all[]] = $site->run($php, $code)->json();
            self::assertSame([$mode, $all[0]], [$ranIn, end($all)]);
        }
        return $all[0];
    }
}
