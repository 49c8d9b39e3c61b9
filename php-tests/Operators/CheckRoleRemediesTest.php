<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\CheckTestCase;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;

/** Faults in single roles, and the commands that mend them. Stock WordPress judges the result. */
final class CheckRoleRemediesTest extends CheckTestCase
{
    /** @dataProvider setUps */
    public function testMalformedRoles(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles();
        $this->storeRoles($roles + ['text' => 'Text', 'unnamed' => ['capabilities' => ['read' => true]], 7 => null]);

        $this->repair(['role_malformed' => 'error'], bare: true);

        self::assertEquals($roles + [
            'text' => ['name' => 'text', 'capabilities' => []],
            'unnamed' => ['name' => 'unnamed', 'capabilities' => ['read' => true]],
            7 => ['name' => '7', 'capabilities' => []],
        ], $this->onStock('wp_roles()->roles'));
    }

    public function testAMalformedRoleKeepsWhatCanBeReadAndOneOfCoreGetsItsOwnBack(): void
    {
        $roles = $this->roles();
        $roles['author']['capabilities']['publish_posts'] = false;
        $damaged = ['contributor' => 'Contributor', 'subscriber' => (object) $roles['subscriber']] + $roles;
        $damaged['author']['capabilities'] = serialize($roles['author']['capabilities']);
        $this->storeRoles($damaged);

        $this->repair(['role_malformed' => 'error'], bare: true);

        self::assertEquals($roles, $this->onStock('wp_roles()->roles'));
    }

    /** @dataProvider setUps */
    public function testARoleOfCoreThatWasDeletedIsNamedAndRestored(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeGrant('author', 'editor', true);
        $roles = $this->roles();
        $this->storeCaps(2, ['subscriber' => true, 'editor' => true]);
        $this->storeRoles(array_diff_key($roles, ['editor' => 0]));

        [$finding] = $this->repair(['user_role_missing' => 'warning']);

        self::assertSame('editor', $finding['role']);
        self::assertEquals($roles, $this->onStock('wp_roles()->roles'));
        self::assertTrue($this->onStock('user_can(2, "edit_pages")'));
    }

    /** @dataProvider setUps */
    public function testEveryRoleHasLostRead(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles() + ['shop' => ['name' => 'Shop', 'capabilities' => ['read' => true]]];
        $this->storeRoles($roles += ['banned' => ['name' => 'Banned', 'capabilities' => []]]);
        $this->storeCaps(4, ['shop' => true]);
        array_map(fn (string $role) => $this->storeGrant($role, 'read', null), array_keys($roles));

        $ofAdministrator = ['administrator_incomplete' => $setUp === 'network' ? 'info' : 'warning'];
        $this->repair(['role_without_read' => 'warning', ...$ofAdministrator]);

        self::assertEquals($roles, $this->onStock('wp_roles()->roles'));
    }

    public function testSubscribersWithUnfilteredHtml(): void
    {
        $this->storeGrant('subscriber', 'unfiltered_html', true);

        [$finding] = $this->repair(['role_unfiltered_html' => 'warning']);

        self::assertSame(['subscriber'], array_column($finding['users'], 'login'));
        self::assertSame([false, true], $this->onStock('[user_can(5, $cap = "unfiltered_html"), user_can(2, $cap)]'));
    }

    /** @dataProvider setUps */
    public function testListsAndNumbersAmongCapabilities(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles();
        $damaged = $roles;
        $damaged['author']['capabilities'] = array_keys($roles['author']['capabilities']);
        $damaged['editor']['capabilities'] += [true, true];
        $this->storeRoles($damaged);

        $this->repair(['capabilities_numbered' => 'warning', 'capabilities_list' => 'warning']);

        self::assertSame($roles, $this->onStock('wp_roles()->roles'));
    }

    public function testNothingInARolesNameIsRun(): void
    {
        $name = "it's \"\$(touch {$this->site->root}/ran)\" `false` {\$x} \\ %s\n\e\u{9b}é";
        $this->storeRoles($this->roles() + [$name => ['name' => 'Odd', 'capabilities' => ['read']]]);

        $this->repair(['capabilities_list' => 'warning']);

        self::assertSame(['read' => true], $this->roles()[$name]['capabilities']);
        self::assertFileDoesNotExist("{$this->site->root}/ran");
    }

    /** @dataProvider setUps */
    public function testAWriterWithoutALevelIsMissingFromAuthorLists(string $setUp): void
    {
        $this->useSetUp($setUp);
        $add = 'add_role("writer", "Writer", ["edit_posts" => true]); get_userdata(5)->set_role("writer");';
        $this->request(Php::stock(), $add)->orFail();
        $isListed = 'in_array(5, @get_users(["who" => "authors", "fields" => "ID"]))';
        self::assertFalse($this->onStock($isListed));

        $this->repair(['role_without_level' => 'info']);

        self::assertTrue($this->onStock($isListed));
    }

    /** @dataProvider setUps */
    public function testAnotherRoleThatCanManageTheSite(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles();
        foreach (['activate_plugins', 'promote_users', 'manage_options'] as $capability) {
            $this->storeGrant('editor', $capability, true);
        }

        [$finding] = $this->repair(['role_privileged' => 'info']);

        self::assertStringContainsString('manage_options, activate_plugins, promote_users', $finding['cause']);
        self::assertSame($roles, $this->onStock('wp_roles()->roles'));
    }

    public function testNoCommandStripsTheOnlyRoleThatManagesTheSite(): void
    {
        $roles = $this->roles();
        $this->storeRoles($roles + ['owner' => $roles['administrator']]);
        $this->storeCaps(1, ['owner' => true]);

        self::assertSame([], $this->only('role_privileged')['commands']);
    }

    /** @dataProvider setUps */
    public function testTheDefaultRole(string $setUp): void
    {
        $this->useSetUp($setUp);
        $sound = ['subscriber', $this->roles()];
        $state = '[get_option("default_role"), wp_roles()->roles]';

        $this->setDefaultRole('administrator');
        $this->repair(['default_role_privileged' => 'error']);
        self::assertSame($sound, $this->onStock($state));

        $this->storeGrant('subscriber', 'edit_users', true);
        $this->repair(['default_role_privileged' => 'error']);
        self::assertSame($sound, $this->onStock($state));

        $this->setDefaultRole('customer');
        $this->storeRoles(array_diff_key($this->roles(), ['subscriber' => true]));
        $this->storeCaps(5, []);
        $this->repair(['default_role_missing' => 'warning']);
        self::assertSame($sound, $this->onStock($state));
    }

    /** @dataProvider setUps */
    public function testAnAdministratorRoleThatLacksACapability(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeGrant('administrator', 'edit_pages', null);

        $this->repair(['administrator_incomplete' => $setUp === 'network' ? 'info' : 'warning']);

        self::assertTrue($this->onStock('get_role("administrator")->has_cap("edit_pages")'));
    }

    public function testHardeningIsOnlyInformation(): void
    {
        $this->storeGrant('administrator', 'edit_plugins', null);
        $this->storeGrant('administrator', 'install_plugins', false);

        $this->assertFinds(['administrator_incomplete' => 'info']);
    }

    public function testEveryCapabilityOfEachReleasesAdministratorIsKnown(): void
    {
        foreach (Release::underTest() as $release) {
            $this->site = Site::shared($release);
            $roles = $this->roles();
            $all = $roles['administrator']['capabilities'];
            $kept = array_flip(preg_grep('/^(level_\d+|manage_options)$/', array_keys($all)));
            $roles['administrator']['capabilities'] = array_intersect_key($all, $kept);
            $this->storeRoles($roles);

            $this->repair(['administrator_incomplete' => 'info']);

            self::assertEquals($all, $this->roles()['administrator']['capabilities'], $release->version);
        }
    }

    public function testALongReportIsCutShort(): void
    {
        $this->storeRoles($this->roles() + array_fill(100, 50, ['name' => 'List', 'capabilities' => ['read']]));

        $findings = $this->assertFinds(['capabilities_list' => 'warning', 'check_incomplete' => 'info']);

        self::assertCount(21, $findings);
        self::assertStringContainsString('20 of 50', end($findings)['cause']);
    }
}
