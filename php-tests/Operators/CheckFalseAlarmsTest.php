<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\CheckTestCase;

/** Unusual sites that work on stock, and in which the check must find no fault. */
final class CheckFalseAlarmsTest extends CheckTestCase
{
    private const ROLE_IN_CODE = <<<'PHP'
        add_action('wp_roles_init', function ($roles) {
            $roles->roles['member'] = ['name' => 'Member', 'capabilities' => ['read' => true]];
            $roles->role_objects['member'] = new WP_Role('member', ['read' => true]);
            $roles->role_names['member'] = 'Member';
        });
        PHP;

    /** @dataProvider setUps */
    public function testARoleEditorsBackup(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeOption("{$this->prefix}backup_user_roles", $this->storedRoles());

        $this->assertFinds([]);
    }

    /**
     * @testWith ["$GLOBALS['wp_user_roles'] = %s;"]
     *           ["add_filter('pre_option_wp_user_roles', fn () => %s);"]
     *           ["add_filter('pre_option', fn ($value, $name) => $name === 'wp_user_roles' ? %s : $value, 10, 2);"]
     *           ["add_filter('default_option_wp_user_roles', fn () => %s);"]
     */
    public function testRolesFromCodeNeedNoRow(string $code): void
    {
        $roles = $this->roles();
        $this->site->addMuPlugin('roles', sprintf($code, var_export($roles, true)));
        $this->sql("DELETE FROM wp_options WHERE option_name = 'wp_user_roles'");
        self::assertSame(self::soundRoles(), $this->usersRoles());

        $this->assertFinds([]);

        $roles['administrator']['capabilities']['manage_options'] = false;
        $this->site->addMuPlugin('roles', sprintf($code, var_export($roles, true)));
        self::assertSame([], $this->only('no_administrator')['commands'], 'Editing the row would not help');
    }

    public function testRolesInWpConfigAreSeenWithShortinit(): void
    {
        $this->site->configure('$wp_user_roles = ' . var_export($this->roles(), true) . ';');
        $this->storeRoles('a:5:{');

        $this->assertFinds([], bare: true);
    }

    public function testAnUnrelatedFilterDoesNotHideAMissingRow(): void
    {
        $this->site->addMuPlugin('filter', 'add_filter("pre_option", fn ($value) => $value);');
        $this->storeRoles('');

        $this->assertFinds(['option_missing' => 'error']);
    }

    /** @dataProvider setUps */
    public function testADefaultRoleThatIsAddedInCode(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->site->addMuPlugin('member', self::ROLE_IN_CODE);
        $this->setDefaultRole('member');
        $this->storeCaps(5, ['member' => true]);
        self::assertSame(['member'], $this->usersRoles()['subscriber']);

        $this->assertFinds([]);
        $this->assertFinds(['default_role_missing' => 'info', 'user_role_missing' => 'info'], bare: true);
    }

    public function testADefaultRoleThatAFilterChooses(): void
    {
        $this->setDefaultRole('gone');
        $this->site->addMuPlugin('default', 'add_filter("pre_option_default_role", fn () => "subscriber");');

        $this->assertFinds([]);
    }

    public function testASubsiteRunBySuperAdminsAlone(): void
    {
        $this->useSetUp('network');
        $this->sql("DELETE FROM wp_usermeta WHERE meta_key LIKE 'wp\_2\_%'");
        $this->assertFinds([]);

        $this->storeRoles(array_diff_key($this->roles(), ['administrator' => true]));
        $this->emptyCache();
        self::assertTrue($this->onStock('user_can(1, "manage_options")'));
        $this->assertFinds([]);
        $this->assertFinds([], bare: true);
    }

    public function testUsersOfAnotherInstallationThatSharesTheTables(): void
    {
        $this->sql('CREATE TABLE shop_options AS SELECT * FROM wp_options');
        $this->sql("UPDATE wp_usermeta SET meta_key = REPLACE(meta_key, 'wp_', 'shop_') WHERE user_id = 2");

        $this->assertFinds([]);
    }

    public function testUsersWithNoRoleOrOnlyOwnGrantsAndAPluginsMetaOfALikeName(): void
    {
        $this->storeCaps(3, []);
        $this->storeCaps(4, ['read' => true]);
        $this->sql("UPDATE wp_usermeta SET meta_key = 'forum_capabilities' WHERE user_id = 5 AND meta_key = ?", [
            'wp_capabilities',
        ]);

        $this->assertFinds([]);
    }
}
