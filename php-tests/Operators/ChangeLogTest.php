<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** `fastroles.log_changes`. Each case runs in both modes, which must log the same. */
final class ChangeLogTest extends TestCase
{
    private const KEYS = ['change', 'site', 'by', 'user', 'role', 'capability', 'was', 'now', 'file', 'line'];
    private const FURTHER_KEYS =
        ['v', 'time', 'setting', 'by_login', 'user_login', 'installation', 'path', 'context', 'ip', 'url'];

    public function testIsOffByDefault(): void
    {
        $result = Site::shared()->run(Php::native(), 'get_role("author")->add_cap("review");');
        self::assertSame('', $result->orFail()->errors);
    }

    public function testEachChangeOfABatchHasItsOwnLineAndActingUser(): void
    {
        self::assertSame([
            ['revoked', 1, 1, null, 'editor', 'edit_pages', true, null, 4],
            ['revoked', 1, 2, null, 'author', 'upload_files', true, false, 6],
            ['granted', 1, 0, null, 'author', 'review', null, true, 2],
        ], self::logged(<<<'PHP'
            add_action('init', fn () => get_role('author')->add_cap('review'));
            add_action('init', fn () => wp_set_current_user(1));
            add_action('init', fn () => get_role('editor')->remove_cap('edit_pages'));
            add_action('init', fn () => wp_set_current_user(2));
            add_action('init', fn () => get_role('author')->add_cap('upload_files', false));
            add_action('init', fn () => get_role('author')->add_cap('review'));
            PHP, writeModes: ['deferred']));
    }

    public function testARebuildLogsOnlyWhatItChanged(): void
    {
        self::assertSame([
            ['revoked', 1, 0, null, 'subscriber', 'level_0', true, null, 2],
            ['granted', 1, 0, null, 'subscriber', 'review', null, true, 5],
        ], self::logged(<<<'PHP'
            add_action('init', fn () => remove_role('subscriber'));
            add_action('init', fn () => add_role('subscriber', 'Subscriber'));
            add_action('init', fn () => get_role('subscriber')->add_cap('read'));
            add_action('init', fn () => get_role('subscriber')->add_cap('review'));
            PHP));
    }

    public function testWhatChangesNothingOrIsVetoedIsNotLogged(): void
    {
        self::assertSame([], self::logged(<<<'PHP'
            add_action('init', fn () => [get_role('author')->add_cap('read'), get_userdata(3)->add_role('author')]);
            add_action('init', fn () => [add_role('passing', 'Passing'), remove_role('passing')]);
            add_action('init', fn () => update_option('other_user_roles', ['shop' => []]));
            add_action('init', fn () => add_filter('pre_update_option_wp_user_roles', fn ($new, $old) => $old, 10, 2));
            add_action('init', fn () => get_role('author')->add_cap('review'));
            PHP, writeModes: ['deferred']));
    }

    public function testRolesThatAreAddedRenamedAndRemovedDirectly(): void
    {
        self::assertSame([
            ['role_renamed', 1, 0, null, 'author', null, 'Author', 'Writer', 7],
            ['role_removed', 1, 0, null, 'subscriber', null, 'Subscriber', null, 7],
            ['revoked', 1, 0, null, 'subscriber', 'read', true, null, 7],
            ['revoked', 1, 0, null, 'subscriber', 'level_0', true, null, 7],
            ['role_added', 1, 0, null, "shop\n\u{fffd}", null, null, 'Shop', 7],
            ['granted', 1, 0, null, "shop\n\u{fffd}", 'sell', null, 'array', 7],
        ], self::logged(<<<'PHP'
            add_action('init', function () {
                $roles = get_option('wp_user_roles');
                $roles['author']['name'] = 'Writer';
                unset($roles['subscriber']);
                $roles["shop\n\u{fffd}"] = ['name' => 'Shop', 'capabilities' => ['sell' => [1]]];
                update_option('wp_user_roles', $roles);
            });
            PHP));
    }

    public function testDeletingTheOptionRemovesEveryRole(): void
    {
        $lines = self::logged("add_action('init', fn () => delete_option('wp_user_roles'));");
        $removed = array_filter($lines, fn (array $line) => $line[0] === 'role_removed');
        self::assertSame(array_keys(Site::USERS), array_column($removed, 4));
    }

    public function testDeletingAnOptionThatIsNotCachedRemovesEveryRoleToo(): void
    {
        $lines = self::logged("add_action('init', fn () => [wp_cache_flush(), delete_option('wp_user_roles')]);");
        $removed = array_filter($lines, fn (array $line) => $line[0] === 'role_removed');
        self::assertSame(array_keys(Site::USERS), array_column($removed, 4));
    }

    public function testTheOptionsNameInAnotherCase(): void
    {
        self::assertSame([['granted', 1, 0, null, 'author', 'review', null, true, 4]], self::logged(<<<'PHP'
            $added = ['author' => ['capabilities' => ['review' => true]]];
            $roles = array_replace_recursive(get_option('wp_user_roles'), $added);
            add_action('init', fn () => update_option('WP_USER_ROLES', $roles));
            PHP));
    }

    /**
     * @testWith ["wp_càpabilities"]
     *           ["wp_capabilities "]
     *           ["wp_capa\u200bbilities"]
     */
    public function testAKeyThatTheDatabaseTakesForTheRealOne(string $key): void
    {
        self::assertSame([
            ['granted', 1, 0, 5, 'administrator', null, null, true, 2],
            ['revoked', 1, 0, 4, 'contributor', null, true, null, 3],
        ], self::logged(<<<PHP
            add_action('init', fn () => update_user_meta(5, '$key', ['subscriber' => true, 'administrator' => true]));
            add_action('init', fn () => delete_user_meta(4, '$key'));
            add_action('init', fn () => update_user_meta(4, '$key', ['a row of its own, which has no effect' => 1]));
            PHP));
    }

    public function testAKeyThatWordPressNeverReadsIsNotLogged(): void
    {
        self::assertSame([], self::logged(<<<'PHP'
            foreach (['wp_1_capabilities', 'wp_2_capabilities', 'WP_CAPABILITIES'] as $key) {
                add_action('init', fn () => add_user_meta(5, $key, ['administrator' => true]));
            }
            PHP));
    }

    public function testTheDeprecatedFunctionsForUserMeta(): void
    {
        self::assertSame([
            ['granted', 1, 0, 5, 'editor', null, null, 1, 2],
            ['revoked', 1, 0, 4, 'contributor', null, true, null, 3],
            ['granted', 1, 0, 4, 'author', null, null, true, 4],
        ], self::logged(<<<'PHP'
            add_action('init', fn () => update_usermeta(5, 'wp_capabilities', ['subscriber' => true, 'editor' => 1]));
            add_action('init', fn () => delete_usermeta(4, 'wp_capabilities'));
            add_action('init', fn () => update_usermeta(4, 'wp_capabilities', ['author' => true]));
            PHP));
    }

    public function testCapabilitiesThatAreStoredAsAnObject(): void
    {
        self::assertSame([['granted', 1, 0, null, 'author', 'review', null, true, 4]], self::logged(<<<'PHP'
            $roles = get_option('wp_user_roles');
            $roles['author']['capabilities'] = (object) ($roles['author']['capabilities'] + ['review' => true]);
            add_action('init', fn () => update_option('wp_user_roles', $roles));
            PHP));
    }

    public function testAnOptionsNameThatTheDatabaseTakesForTheRealOne(): void
    {
        self::assertSame([['granted', 1, 0, null, 'author', 'review', null, true, 4]], self::logged(<<<'PHP'
            $added = ['author' => ['capabilities' => ['review' => true]]];
            $roles = array_replace_recursive(get_option('wp_user_roles'), $added);
            add_action('init', fn () => [update_option('wp_usér_roles', $roles), update_option('wp_é', $added)]);
            PHP));
    }

    public function testARequestLogsItsNetChangeAndANewGrantThatItTookBack(): void
    {
        self::assertSame([
            ['revoked', 1, 0, null, 'author', 'upload_files', true, null, 7],
            ['granted', 1, 0, null, 'author', 'manage_options', null, true, 8],
            ['revoked', 1, 0, null, 'author', 'manage_options', true, null, 9],
        ], self::logged(<<<'PHP'
            register_shutdown_function(function () {
                require ABSPATH . 'wp-admin/includes/schema.php';
                array_map('remove_role', ['administrator', 'author']);
                populate_roles();

                get_role('author')->remove_cap('upload_files');
                get_role('author')->add_cap('manage_options');
                get_role('author')->remove_cap('manage_options');
            });
            PHP));
    }

    public function testARowOfUserMetaThatGetsAnotherKey(): void
    {
        self::assertSame([
            ['granted', 1, 0, 9, 'editor', null, null, true, 4],
            ['revoked', 1, 0, 9, 'editor', null, true, null, 5],
        ], self::logged(<<<'PHP'
            add_action('init', function () {
                $row = add_user_meta(9, 'old_capabilities', $caps = ['editor' => true]);
                update_metadata_by_mid('user', $row, $caps, 'wp_capabilities');
                update_metadata_by_mid('user', $row, $caps, 'old_capabilities');
                update_metadata_by_mid('user', $row, ['author' => true]);
            });
            PHP));
    }

    public function testAUsersRolesAndCapabilities(): void
    {
        self::assertSame([
            ['revoked', 1, 1, 3, 'author', null, true, null, 3],
            ['granted', 1, 1, 3, 'editor', null, null, true, 3],
            ['granted', 1, 1, 3, null, 'review', null, true, 4],
            ['revoked', 1, 1, 4, 'contributor', null, true, null, 5],
            ['granted', 1, 1, 4, 'administrator', null, null, true, 6],
        ], self::logged(<<<'PHP'
            add_action('init', fn () => wp_set_current_user(1));
            add_action('init', fn () => wp_update_user(['ID' => 3, 'role' => 'editor']));
            add_action('init', fn () => get_userdata(3)->add_cap('review'));
            add_action('init', fn () => get_userdata(4)->remove_all_caps());
            add_action('init', fn () => update_user_meta(4, 'wp_capabilities', ['administrator' => true]));
            PHP));
    }

    public function testChangesToUsersThatAreEasyToMiss(): void
    {
        $lines = self::logged(<<<'PHP'
            add_action('init', fn () => get_userdata(5)->add_cap('administrator', false));
            add_action('init', fn () => update_user_meta(4, 'WP_capabilities', ['contributor' => true, 'x' => 1]));
            add_action('init', fn () => delete_metadata('user', 0, 'wp_capabilities', '', true));
            PHP);
        self::assertSame([
            ['granted', 1, 0, 5, 'administrator', null, null, false, 2],
            ['granted', 1, 0, 4, null, 'x', null, 1, 3],
            ['revoked', 1, 0, 1, 'administrator', null, true, null, 4],
        ], array_slice($lines, 0, 3));
        self::assertCount(2 + 7, $lines);
    }

    public function testARebuildIsNotBlamedForAnEarlierLinesChanges(): void
    {
        self::assertSame([
            ['revoked', 1, 0, null, 'subscriber', 'level_0', true, null, 3],
            ['granted', 1, 0, null, 'subscriber', 'review', null, true, 2],
        ], self::logged(<<<'PHP'
            add_action('init', fn () => get_role('subscriber')->add_cap('review'));
            add_action('init', fn () => get_role('subscriber')->remove_cap('level_0'));
            add_action('init', fn () => remove_role('subscriber'));
            add_action('init', fn () => add_role('subscriber', 'Subscriber', ['read' => true, 'review' => true]));
            PHP, writeModes: ['deferred']));
    }

    public function testAListenerCannotHideAChangeOrPutItOutOfOrder(): void
    {
        self::assertSame([
            ['granted', 1, 0, null, 'author', 'review', null, true, 3],
            ['revoked', 1, 0, null, 'author', 'review', true, null, 2],
        ], self::logged(<<<'PHP'
            add_action('update_option_wp_user_roles', fn () => [get_role('author')->remove_cap('review'), exit]);
            add_action('init', fn () => get_role('author')->add_cap('review'));
            PHP));
    }

    public function testWhatAReadFilterAddsIsLoggedWhenAWriteStoresIt(): void
    {
        self::assertSame(['filtered', 'review'], array_column(self::logged(<<<'PHP'
            $added = ['author' => ['capabilities' => ['filtered' => true]]];
            add_filter('option_wp_user_roles', fn ($roles) => array_replace_recursive($roles, $added));
            add_action('init', fn () => get_role('author')->add_cap('review'));
            PHP), 5));
    }

    public function testALoopByReferenceGoesAsWithoutTheLog(): void
    {
        $lines = self::logged(<<<'PHP'
            add_action('init', function () {
                $turn = 0;
                foreach (wp_roles()->roles as $name => &$role) {
                    $turn < 20 && wp_roles()->add_cap($name, 'turn ' . ++$turn);
                }
            });
            PHP);
        self::assertSame(['turn 1', 'turn 2', 'turn 3', 'turn 4', 'turn 5'], array_column($lines, 5));
    }

    public function testARowThatHoldsItselfIsNotFatal(): void
    {
        $site = Site::shared();
        $site->storeRoles('a:1:{s:1:"r";a:3:{s:4:"name";s:1:"R";s:12:"capabilities";a:0:{}s:4:"self";R:2;}}');
        $result = $site->run(Php::native()->withIni(['fastroles.log_changes' => 1]), 'add_role("shop", "Shop");');
        self::assertStringContainsString('"change":"role_added"', $result->orFail()->errors);
    }

    public function testNamesTheSiteOfANetwork(): void
    {
        self::assertSame([
            ['granted', 2, 0, null, 'author', 'review', null, true, 2],
            ['granted', 2, 0, 5, 'editor', null, null, true, 3],
        ], self::logged(<<<'PHP'
            add_action('init', fn () => [switch_to_blog(2), get_role('author')->add_cap('review'), switch_to_blog(1)]);
            add_action('init', fn () => add_user_to_blog(2, 5, 'editor'));
            PHP, multisite: true));
    }

    /**
     * @param list<string> $writeModes
     * @return list<list<mixed>> Each line's values of KEYS, without the file, which must be the plugin's.
     */
    private static function logged(
        string $plugin,
        bool $multisite = false,
        array $writeModes = ['auto', 'deferred'],
    ): array {
        $sides = [];
        foreach ($writeModes as $writeMode) {
            $ini = ['fastroles.write_mode' => $writeMode];
            array_push($sides, Php::native()->withIni($ini), Php::assisted()->withIni($ini));
        }
        $logs = array_map(static function (Php $php) use ($plugin, $multisite): array {
            $site = Site::shared(multisite: $multisite);
            $file = $site->addMuPlugin('changes', $plugin);
            $errors = $site->run($php->withFileCache()->withIni(['fastroles.log_changes' => 1]), '')->orFail()->errors;
            return array_map(static function (string $text) use ($file): array {
                $line = json_decode(substr($text, strlen('fastroles: ')), true, flags: JSON_THROW_ON_ERROR);
                self::assertSame([[...self::KEYS, ...self::FURTHER_KEYS], $file], [array_keys($line), $line['file']]);
                return array_values(array_diff_key($line, array_flip(['file', ...self::FURTHER_KEYS])));
            }, array_values(preg_grep('/^fastroles: /', explode("\n", $errors))));
        }, $sides);
        self::assertSame(array_fill(0, count($logs), $logs[0]), $logs, 'The modes must agree.');
        return $logs[0];
    }
}
