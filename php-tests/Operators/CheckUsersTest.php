<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\CheckTestCase;
use Fastroles\Support\Php;
use Fastroles\Support\Site;

/** Faults in users' meta, and the commands that mend them. Stock WordPress judges the result. */
final class CheckUsersTest extends CheckTestCase
{
    private const IS_MANAGER = 'user_can(2, "manage_options")';

    /** @dataProvider setUps */
    public function testTheOptionWasRenamedButNotTheUserMeta(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->renameUserMeta($old = str_replace('wp_', 'old_', $this->prefix));
        self::assertSame([], array_filter($this->usersRoles()));

        [$finding] = $this->repair(['user_prefix_mismatch' => 'error']);

        self::assertStringContainsString("{$old}capabilities", $finding['cause']);
        self::assertSame(self::soundRoles(), $this->usersRoles());
        self::assertSame('7', $this->onStock('get_user_option("user_level", 2)'));
    }

    /** @dataProvider setUps */
    public function testAPrefixThatDiffersOnlyInCase(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->renameRolesOption(strtoupper($this->prefix) . 'user_roles');
        $this->renameUserMeta(strtoupper($this->prefix));
        self::assertSame([], array_filter($this->usersRoles()));

        $this->repair(['prefix_mismatch' => 'warning', 'user_prefix_mismatch' => 'error']);

        self::assertSame(self::soundRoles(), $this->usersRoles());
    }

    /**
     * @testWith ["old_"]
     *           ["WP_"]
     */
    public function testRolesThatWereGivenSinceTheMoveStay(string $old): void
    {
        $this->renameUserMeta($old);
        $this->addMeta(3, 'wp_capabilities', ['administrator' => true]);

        $this->repair(['user_prefix_mismatch' => 'warning']);

        self::assertSame(array_replace(self::soundRoles(), ['author' => ['administrator']]), $this->usersRoles());
    }

    public function testTheOperatorChoosesAmongSeveralPrefixes(): void
    {
        $this->renameUserMeta('old_');
        $this->addMeta(5, 'older_capabilities', ['administrator' => true]);
        $this->addMeta(5, 'older_user_level', '10');
        self::assertSame(1, $this->shell($this->only('user_prefix_mismatch')['commands'][0])->status);

        $this->repair(['user_prefix_mismatch' => 'error'], 'old_');

        self::assertSame(self::soundRoles(), $this->usersRoles());
    }

    public function testASubsiteClonedFromALiveOneGetsItsRolesButNotItsUsers(): void
    {
        $this->useSetUp('network');
        $this->storeCaps(2, ['administrator' => true]);
        $this->request(Php::stock(), 'wpmu_create_blog("localhost", "/third/", "Third", 1);')->orFail();
        $this->sql("DELETE FROM wp_usermeta WHERE meta_key LIKE 'wp\_3\_%'");
        $this->sql('TRUNCATE wp_3_options');
        $this->sql('INSERT INTO wp_3_options SELECT * FROM wp_2_options');
        [$this->prefix, $this->path] = ['wp_3_', '/third/'];

        $this->repair(['option_missing' => 'error', 'prefix_mismatch' => 'error']);

        self::assertSame($this->site->storedRoles(Site::SECOND_SITE), $this->storedRoles());
        self::assertFalse($this->onStock(self::IS_MANAGER));
        $this->path = '/second/';
        self::assertTrue($this->onStock(self::IS_MANAGER));
    }

    /** @dataProvider setUps */
    public function testDamagedMetaThatNamesItsRole(string $setUp): void
    {
        $this->useSetUp($setUp);
        $damaged = [2 => 'a:1:{s:9:"editor";b:1;}', 'author', serialize(['contributor']), '{"subscriber":true}'];
        array_map($this->storeCaps(...), array_keys($damaged), $damaged);
        self::assertSame(['administrator'], array_keys(array_filter($this->usersRoles())));

        self::assertCount(4, $this->repair(['user_meta_damaged' => 'warning']));

        self::assertSame(self::soundRoles(), $this->usersRoles());
        self::assertEqualsCanonicalizing(
            $damaged,
            $this->sql("SELECT meta_value FROM wp_usermeta WHERE meta_key LIKE '%before_repair'"),
        );
    }

    public function testDamagedMetaThatLeavesDoubtIsNotGuessedAt(): void
    {
        $this->storeCaps(3, $damaged = 'a:1:{s:13:"administ');
        $this->storeCaps(4, $damaged);
        self::assertSame(1, $this->shell($this->only('user_meta_damaged')['commands'][0])->status);

        $this->repair(['user_meta_damaged' => 'warning'], 'author');

        self::assertSame(array_replace(self::soundRoles(), ['contributor' => ['author']]), $this->usersRoles());

        $this->storeCaps(3, 'a:2:{s:13:"administrator";b:1;s:14:"manage_op');
        $finding = $this->only('user_meta_damaged');
        self::assertSame([], $finding['commands']);
        self::assertStringContainsString('what is lost may be a denial', $finding['remedy']);
    }

    /** @dataProvider setUps */
    public function testMendedMetaKeepsTheUsersOwnDenialsAndGrants(string $setUp): void
    {
        $this->useSetUp($setUp);
        $meta = ['author' => true, 'publish_posts' => false, 'review' => true];
        $text = serialize($meta);
        $forms = [2 => serialize($text), json_encode($meta), addslashes($text), substr($text, 0, -1)];
        array_map($this->storeCaps(...), array_keys($forms), $forms);

        $findings = $this->repair(['user_meta_damaged' => 'warning']);

        self::assertSame([['id' => 2, 'login' => 'editor']], $findings[0]['users']);
        self::assertSame(array_fill(0, 4, [$meta, false, true]), $this->onStock('array_map(fn ($id) =>
            [get_userdata($id)->caps, user_can($id, "publish_posts"), user_can($id, "edit_posts")], range(2, 5))'));
    }

    /** @dataProvider setUps */
    public function testAMisspeltRoleIsNamedAndSet(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeRoles($this->roles() + ['shop' => ['name' => 'Chef de vente', 'capabilities' => ['read' => true]]]);
        $this->setDefaultRole('Contributor ');
        $this->request(Php::stock(), 'get_userdata(2)->set_role("Editor"); get_userdata(3)->set_role("author ");
            get_userdata(3)->add_cap("publish_posts", false); get_userdata(5)->set_role("Chef de vente");')->orFail();

        $findings = $this->repair(['default_role_missing' => 'warning', 'user_role_missing' => 'warning']);

        self::assertStringContainsString('"Editor", which is a misspelling of "editor"', $findings[1]['cause']);
        self::assertSame(array_replace(self::soundRoles(), ['subscriber' => ['shop']]), $this->usersRoles());
        self::assertSame(['contributor', false, '7'], $this->onStock(
            '[get_option("default_role"), user_can(3, "publish_posts"), get_user_option("user_level", 2)]',
        ));
    }

    public function testASubsiteThatBecameASiteOfItsOwn(): void
    {
        $this->renameUserMeta('wp_7_');
        $this->addMeta(1, 'wp_capabilities', ['administrator' => true]);
        $this->addMeta(5, 'wp_3_capabilities', ['administrator' => true]);
        $this->addMeta(5, 'wp_3_user_level', '10');
        self::assertStringEndsWith("'<prefix>'", $this->only('user_prefix_mismatch')['commands'][0]);

        // The option that was left behind tells which of the network's sites this was.
        $this->storeOption('wp_7_user_roles', $this->storedRoles());
        $this->repair(['prefix_mismatch' => 'warning', 'user_prefix_mismatch' => 'warning']);

        self::assertSame(self::soundRoles(), $this->usersRoles());
    }

    public function testTheOperatorNamesAFormerSubsitesPrefixIfNothingElseDoes(): void
    {
        $this->renameUserMeta('wp_7_');
        $this->addMeta(1, 'wp_capabilities', ['administrator' => true]);

        $this->repair(['user_prefix_mismatch' => 'warning'], 'wp_7_');

        self::assertSame(self::soundRoles(), $this->usersRoles());
    }

    /** @dataProvider setUps */
    public function testRightsThatAreHiddenInAUsersMeta(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeCaps(1, ['administrator' => true, 'manage_options' => true]);
        $this->storeCaps(5, ['subscriber' => true, 'manage_options' => true, 'review' => true]);

        [$finding] = $this->repair(['user_privileged' => 'warning']);

        self::assertStringStartsWith('User 5, "subscriber", has manage_options as a grant', $finding['cause']);
        self::assertSame(['subscriber' => true, 'review' => true], $this->onStock('get_userdata(5)->caps'));
    }

    public function testNoObjectInTheMetaIsWoken(): void
    {
        $this->storeCaps(3, 'O:7:"Sleeper":0:{}');
        $this->storeCaps(1, 'a:2:{s:13:"administrator";b:1;s:1:"x";O:7:"Sleeper":0:{}}');

        $finding = $this->only('user_meta_damaged', 'class Sleeper { public function __wakeup() { exit(3); } }');

        self::assertStringContainsString('User 3', $finding['cause']);
    }

    /** @dataProvider setUps */
    public function testUsersWhoseOnlyRoleWasDeleted(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeCaps(2, ['customer' => true, 'editor' => true]);
        $this->storeCaps(3, ['customer' => true]);
        $this->storeCaps(4, ['upload_files' => true, 'customer' => true]);

        $finding = $this->only('user_role_missing');

        self::assertSame(['warning', 'customer', []], [$finding['severity'], $finding['role'], $finding['commands']]);
        self::assertStringStartsWith('2 users, such as user 3,', $finding['cause']);
        self::assertStringStartsWith('No command can cure this', $finding['remedy']);
        self::assertSame(['author', 'contributor'], array_column($finding['users'], 'login'));
    }

    /** @dataProvider setUps */
    public function testNoUserCanAdministerTheSite(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeCaps(1, ['subscriber' => true]);
        $this->storeCaps(2, ['administrator' => true, 'manage_options' => false]);
        self::assertFalse($this->onStock(self::IS_MANAGER));

        $this->repair($this->withoutSuperAdmins() + ['no_administrator_user' => 'error'], 'editor');

        self::assertTrue($this->onStock(self::IS_MANAGER));
        self::assertSame($this->site->multisite, $this->onStock('is_multisite() && is_super_admin(2)'));
        self::assertSame(['administrator'], $this->usersRoles()['editor']);
    }

    /** @dataProvider setUps */
    public function testNoRoleCanAdministerTheSite(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles();

        $this->storeGrant('administrator', 'manage_options', false);
        $this->storeGrant('administrator', 'list_users', null);
        $this->repair($this->withoutSuperAdmins() + ['no_administrator' => 'error'], 'editor');
        self::assertEquals($roles, $this->onStock('wp_roles()->roles'));

        $this->storeRoles(array_diff_key($roles, ['administrator' => true]));
        $expected = ['no_administrator' => 'error', 'user_role_missing' => 'warning'];
        $this->repair($this->withoutSuperAdmins() + $expected, 'editor');
        self::assertEquals($roles, $this->onStock('wp_roles()->roles'));
        self::assertSame(self::soundRoles(), $this->usersRoles());
    }

    /** @return iterable<string, array{string}> */
    public static function oddAdministrators(): iterable
    {
        $row = "user_id = 1 AND meta_key = 'wp_capabilities'";
        $set = static fn (array $meta) => ["UPDATE wp_usermeta SET meta_value = '" . serialize($meta) . "' WHERE $row"];
        yield 'an own grant' => $set(['subscriber' => true, 'manage_options' => true]);
        yield 'an own denial' => $set(['administrator' => true, 'manage_options' => false]);
        yield 'the role set to false' => $set(['administrator' => false]);
        yield 'the role in another case' => $set(['Administrator' => true]);
        yield 'a later role denies' => $set(['administrator' => true, 'limited' => true]);
        yield 'an earlier role denies' => $set(['limited' => true, 'administrator' => true]);
        yield 'a deleted user' => ['DELETE FROM wp_users WHERE ID = 1'];
        yield 'an earlier row hides it' => [
            "UPDATE wp_usermeta SET meta_key = 'wp_capabilities', meta_value = 'a:0:{}'
             WHERE user_id = 1 AND meta_key = 'nickname'",
        ];
    }

    /** @dataProvider oddAdministrators */
    public function testFindsALockOutExactlyWhenStockHasOne(string $sql): void
    {
        $limited = ['name' => 'Limited', 'capabilities' => ['manage_options' => false]];
        $this->storeRoles($this->roles() + ['limited' => $limited]);
        $this->sql($sql);

        self::assertSame(
            !$this->onStock('user_can(1, "manage_options")'),
            in_array('no_administrator_user', array_column($this->check(), 'code'), true),
        );
    }

    public function testManyUsersCostNoMoreStatementsAndALimitIsOwnedUpTo(): void
    {
        $count = '$before = $wpdb->num_queries; fastroles_check(); echo $wpdb->num_queries - $before;';
        $statements = $this->request(Php::native(), $count)->json();
        $users = implode(', ', array_map(fn (int $id) => "($id, 'user$id')", range(10, 2009)));
        $this->sql("INSERT INTO wp_users (ID, user_login) VALUES $users");
        $this->sql("INSERT INTO wp_usermeta (user_id, meta_key, meta_value) SELECT ID, 'wp_capabilities',
            CONCAT('a:2:{s:10:\"subscriber\";b:1;s:8:\"own_', LPAD(ID, 4, 0), '\";b:1;}') FROM wp_users WHERE ID > 9");
        $this->storeCaps(1, ['subscriber' => true]);
        $this->storeCaps(2009, ['administrator' => true]);

        $this->assertFinds(['check_incomplete' => 'info']);
        self::assertSame($statements, $this->request(Php::native(), $count)->json());

        $this->storeCaps(2008, ['subscriber' => true, 'edit_users' => true]);
        $this->assertFinds(['user_privileged' => 'warning', 'check_incomplete' => 'info']);
    }

    /** @return array<string, string> The finding that this causes. */
    private function withoutSuperAdmins(): array
    {
        if (!$this->site->multisite) {
            return [];
        }
        $this->sql("UPDATE wp_sitemeta SET meta_value = ? WHERE meta_key = 'site_admins'", [serialize(['gone'])]);
        return ['no_super_admin' => 'error'];
    }

    /** @param array<mixed>|string $value */
    private function addMeta(int $user, string $key, array|string $value): void
    {
        $this->sql(
            'INSERT INTO wp_usermeta (user_id, meta_key, meta_value) VALUES (?, ?, ?)',
            [$user, $key, is_array($value) ? serialize($value) : $value],
        );
    }
}
