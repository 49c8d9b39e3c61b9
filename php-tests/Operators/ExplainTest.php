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
            'complete' => true,
            'repeatable' => true,
            'causes' => [],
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

    public static function restlessCallbacks(): iterable
    {
        $guarded = 'function culprit($value, $asked) {
                remove_filter(HOOK, "culprit", PRIORITY);
                user_can(5, "exist");
                add_filter(HOOK, "culprit", PRIORITY, 2);
                return HOOK === "user_has_cap" ? [] : ($asked === "edit_comment" ? ["do_not_allow"] : $value);
            }
            add_filter(HOOK, "culprit", PRIORITY, 2);
            $nested = fn ($caps, $asked) => [$caps, $asked === "exist" || user_can(5, "exist")][0];
            add_filter("map_meta_cap", $nested, 9, 2);';
        foreach (['map_meta_cap', 'user_has_cap'] as $hook) {
            foreach ([10, PHP_INT_MAX] as $priority) {
                yield "a guard on $hook at $priority" => ["const HOOK = '$hook', PRIORITY = $priority; $guarded"];
            }
        }
        $culprit = 'function culprit() { return []; }';
        yield 'added by the other hook' => [$culprit . '
            add_filter("map_meta_cap", fn ($caps) => [$caps, add_filter("user_has_cap", "culprit", 50)][0]);'];
        yield 'added by an earlier callback' => [$culprit . '
            add_filter("user_has_cap", fn ($all) => [$all, add_filter("user_has_cap", "culprit", 20)][0]);'];
        yield 'after a priority that was emptied' => [$culprit . '
            add_filter("user_has_cap", "culprit");
            add_filter("map_meta_cap", fn ($caps) => [$caps, remove_all_filters("user_has_cap", 1)][0]);'];
    }

    /** @dataProvider restlessCallbacks */
    public function testNamesACallbackThatComesAndGoes(string $plugin): void
    {
        $told = self::explain('2, "edit_comment", 1', plugin: $plugin);
        self::assertSame([false, true], [$told['allowed'], $told['complete']]);
        self::assertSame(['culprit'], array_column($told['callbacks'], 'name'));
    }

    public function testSaysWhenItsReasonsAreNotAll(): void
    {
        $subclass = 'class Member extends WP_User { function has_cap($cap, ...$args) { return false; } }';
        self::assertFalse(self::explain('new Member(3), "read"', $subclass)['complete']);

        $told = self::explain('3, "read"', '
            add_filter("user_has_cap", fn ($all, $caps) => $caps === ["read"] ? [] : $all, 10, 2);
            add_filter("user_has_cap", function ($all) {
                static $calls = 0;
                return [$all, $all === [] && ++$calls === 2 && remove_all_filters("user_has_cap")][0];
            }, 12);');
        self::assertSame([false, false, []], [$told['allowed'], $told['complete'], $told['callbacks']]);
    }

    public function testTakesOddValuesFromCallbacks(): void
    {
        $told = self::explain('3, "anything"', plugin: '
            add_filter("map_meta_cap", fn () => [new WP_Error(), []], 9);
            add_filter("map_meta_cap", fn () => ["read"]);
            add_filter("user_has_cap", fn ($all) => new ArrayObject($all));');
        self::assertSame([true, true, 'role'], [$told['allowed'], $told['complete'], $told['required'][0]['source']]);
    }

    public function testAUserOfAnotherSiteHasThatSitesRoles(): void
    {
        $before = 'switch_to_blog(2); get_role("subscriber")->add_cap("review"); restore_current_blog();';
        $told = self::explain('new WP_User(3, "", 2), "review"', $before, multisite: true);
        self::assertSame(['role', 'subscriber'], [$told['required'][0]['source'], $told['required'][0]['role']]);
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
            [$ranIn, $all[]] = $site->run($php->withFileCache(), $code)->json();
            self::assertSame([$mode, $all[0]], [$ranIn, end($all)]);
        }
        return $all[0];
    }
}
