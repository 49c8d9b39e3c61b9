<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\CheckTestCase;
use Fastroles\Support\Php;

/** A roles option that is lost, damaged or misplaced, and the commands that bring it back. */
final class CheckOptionRemediesTest extends CheckTestCase
{
    private const REVIEWER = ['reviewer' => ['name' => 'Rédacteur', 'capabilities' => ['read' => true]]];

    /** @dataProvider setUps */
    public function testAMissingOptionGetsTheRolesOfANewSite(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles();
        $this->sql("DELETE FROM {$this->prefix}options WHERE option_name = '{$this->prefix}user_roles'");

        $this->repair(['option_missing' => 'error']);

        self::assertSame($roles, $this->onStock('wp_roles()->roles'));
        self::assertSame(self::soundRoles(), $this->usersRoles());
    }

    /** @dataProvider setUps */
    public function testDamageThatLostNothingIsUndone(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles() + self::REVIEWER;
        $replaced = str_replace('Rédacteur', 'X', serialize($roles));
        $cases = [
            [json_encode($roles), $roles],
            [serialize(serialize($roles)), $roles],
            [serialize($roles) . 'junk', $roles],
            [$replaced, array_replace_recursive($roles, ['reviewer' => ['name' => 'X']])],
        ];

        foreach ($cases as [$damaged, $expected]) {
            $this->storeRoles($damaged);
            $this->repair(['option_undecodable' => 'error'], bare: true);
            self::assertSame($expected, $this->onStock('wp_roles()->roles'));
            self::assertContains($damaged, $this->keptValues());
        }
    }

    /** @dataProvider setUps */
    public function testDamageThatARoleCallHasOverwrittenIsUndone(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles() + self::REVIEWER;
        $this->storeRoles(str_replace('Rédacteur', 'X', serialize($roles)));
        $this->emptyCache();
        $this->request(Php::native(), 'add_role("shop", "Shop");')->orFail();
        self::assertSame(['shop'], array_keys($this->roles()));

        $this->repair(['option_overwritten' => 'error']);

        $roles['reviewer']['name'] = 'X';
        $roles['shop'] = ['name' => 'Shop', 'capabilities' => []];
        self::assertSame($roles, $this->onStock('wp_roles()->roles'));
        self::assertSame(self::soundRoles(), $this->usersRoles());
    }

    public function testAKeptTextDoesNotReplaceRolesThatWereRestoredSince(): void
    {
        $roles = $this->roles();
        $this->storeRoles(str_replace('Rédacteur', 'X', serialize($roles + self::REVIEWER)));
        $this->request(Php::native(), 'add_role("shop", "Shop");')->orFail();
        $this->storeRoles(serialize($roles));

        $this->repair(['option_overwritten' => 'warning']);

        self::assertSame($roles, $this->roles());
    }

    /** @dataProvider setUps */
    public function testACutOffRowKeepsItsWholeRoles(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeGrant('editor', 'publish_pages', null);
        $roles = self::REVIEWER + $this->roles();
        $cut = strstr(serialize($roles), 's:11:"Contributor"', true) . 's:11:"Con';
        $this->storeRoles($cut);

        $this->repair(['option_undecodable' => 'error'], bare: true);

        self::assertSame($roles, $this->onStock('wp_roles()->roles'));
        self::assertSame([$cut], $this->keptValues());
    }

    /** @dataProvider setUps */
    public function testAllThatCanBeReadIsKeptAndNothingRevokedReturns(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeGrant('editor', 'unfiltered_html', null);
        $roles = array_diff_key($this->roles(), ['contributor' => 0]) + self::REVIEWER;
        $this->storeCaps(4, ['reviewer' => true]);
        $text = serialize($roles);

        $this->storeRoles(str_replace('}}', "}}\n", $text));
        [$finding] = $this->repair(['option_undecodable' => 'error'], bare: true);
        self::assertSame($roles, $this->onStock('wp_roles()->roles'));
        self::assertSame('The command recovers all of the roles.', $finding['remedy']);

        $this->storeRoles(str_replace('s:13:"switch_themes";b:1;', '', $text));
        $this->emptyCache();
        [$finding] = $this->check(bare: true);
        $this->shell($finding['commands'][0])->orFail();
        self::assertStringContainsString('Lost: 1 capability of administrator.', $finding['remedy']);
        $this->repair(['administrator_incomplete' => $setUp === 'network' ? 'info' : 'warning']);
        self::assertEquals($roles, $this->onStock('wp_roles()->roles'));
    }

    public function testACutInsideARoleIsNotFilledWithWhatWasRevoked(): void
    {
        $this->storeGrant('editor', 'delete_others_posts', null);
        $text = $this->storedRoles();
        $this->storeRoles(substr($text, 0, strpos($text, 's:7:"level_7"', strpos($text, '"Editor"'))));

        [$finding] = $this->check(bare: true);
        $this->shell($finding['commands'][0])->orFail();

        self::assertMatchesRegularExpression('/\d+ capabilities of editor.*Lost: 3 roles/s', $finding['remedy']);
        $answers = '[user_can(2, "edit_pages"), user_can(2, "delete_others_posts"), user_can(3, "publish_posts")]';
        self::assertSame([true, false, true], $this->onStock($answers));
    }

    /** @dataProvider setUps */
    public function testAPluginHasMadeANewRowAndTheOldOneIsGone(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles();
        $this->sql("DELETE FROM {$this->prefix}options WHERE option_name = '{$this->prefix}user_roles'");
        $this->storeCaps(4, ['reviewer' => true]);
        $this->request(Php::stock(), 'add_role("reviewer", "Rédacteur", ["read" => true]);')->orFail();

        $lockOut = $setUp === 'network' ? [] : ['no_administrator' => 'error'];
        $this->repair(['default_role_missing' => 'warning', ...$lockOut, 'user_role_missing' => 'error']);

        self::assertSame(self::REVIEWER + $roles, $this->onStock('wp_roles()->roles'));
        self::assertSame(array_replace(self::soundRoles(), ['contributor' => ['reviewer']]), $this->usersRoles());
    }

    /** @dataProvider setUps */
    public function testAHeldRoleThatOnlyALeftOverOptionHasIsMerged(string $setUp): void
    {
        $this->useSetUp($setUp);
        $old = $this->roles() + self::REVIEWER + ['unused' => self::REVIEWER['reviewer']];
        $this->storeGrant('editor', 'unfiltered_html', null);
        $roles = $this->roles();
        $this->storeOption('wp_3_user_roles', serialize($old));
        $this->storeCaps(4, ['reviewer' => true]);

        $this->repair(['prefix_mismatch' => 'warning', 'user_role_missing' => 'warning']);

        self::assertSame($roles + self::REVIEWER, $this->onStock('wp_roles()->roles'));
        self::assertSame(['reviewer'], $this->usersRoles()['contributor']);
    }

    /** @dataProvider setUps */
    public function testARoleEditorsBackupIsUsedAndLeftAlone(string $setUp): void
    {
        $this->useSetUp($setUp);
        $backup = $this->roles() + self::REVIEWER;
        $this->storeOption("{$this->prefix}backup_user_roles", serialize($backup));
        $this->storeRoles('');

        $this->repair(['option_missing' => 'error']);

        self::assertSame([$backup, $backup], $this->onStock(
            "[wp_roles()->roles, get_option('{$this->prefix}backup_user_roles')]",
        ));
    }

    /** @dataProvider setUps */
    public function testRolesAndUsersUnderAnOldPrefix(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeRoles($roles = $this->roles() + self::REVIEWER);
        $this->renameRolesOption('old_user_roles');
        $this->renameUserMeta('old_');

        $this->repair(['option_missing' => 'error', 'prefix_mismatch' => 'error', 'user_prefix_mismatch' => 'error']);

        self::assertSame($roles, $this->onStock('wp_roles()->roles'));
        self::assertSame(self::soundRoles(), $this->usersRoles());
    }

    /** @dataProvider setUps */
    public function testAPluginHasAlreadyMadeTheNewRow(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->roles();
        $this->renameRolesOption('old_user_roles');
        $this->request(Php::stock(), 'add_role("reviewer", "Rédacteur", ["read" => true]);')->orFail();

        $this->repair(['prefix_mismatch' => 'error']);

        self::assertSame($roles + self::REVIEWER, $this->onStock('wp_roles()->roles'));
    }

    public function testMisplacedRolesThatAreDamagedToo(): void
    {
        $roles = self::REVIEWER + $this->roles();
        $bytes = serialize($roles);
        $miscounted = str_replace('s:6:"Editor"', 's:2:"Editor"', $bytes);
        foreach ([strstr($bytes, 's:13:"switch_themes', true), $miscounted] as $text) {
            $this->storeRoles($text);
            $this->renameRolesOption('old_user_roles');

            $this->repair(['option_missing' => 'error', 'prefix_mismatch' => 'error']);

            self::assertSame($roles, $this->roles());
        }
    }

    /** @dataProvider setUps */
    public function testALeftOverOptionIsSetAsideNotDeleted(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->storedRoles();
        $this->storeOption("it's \$(old)_user_roles", serialize(self::REVIEWER));

        $this->repair(['prefix_mismatch' => 'warning']);

        self::assertSame([$roles, [serialize(self::REVIEWER)]], [$this->storedRoles(), $this->keptValues()]);
    }

    /**
     * @testWith ["redis"]
     *           ["network"]
     */
    public function testTheCacheHasTheLastGoodCopy(string $setUp): void
    {
        $this->useSetUp($setUp);
        $this->storeRoles($roles = $this->roles() + self::REVIEWER);
        self::assertSame($roles, $this->onStock('wp_roles()->roles'));
        $this->storeRoles('a:6:{');

        $this->shell($this->only('option_undecodable')['commands'][0])->orFail();

        self::assertSame($roles, $this->roles());
    }

    /**
     * @testWith ["redis"]
     *           ["network"]
     */
    public function testACacheThatHidesTheRow(string $setUp): void
    {
        $this->useSetUp($setUp);
        $roles = $this->storedRoles();
        $this->renameRolesOption('old_user_roles');
        self::assertFalse($this->onStock('user_can(2, "edit_posts")'));
        $this->sql("DELETE FROM {$this->prefix}options WHERE option_name = 'old_user_roles'");
        $this->storeRoles($roles);
        self::assertFalse($this->onStock('user_can(2, "edit_posts")'));

        $this->shell($this->only('cache_stale')['commands'][0])->orFail();

        self::assertTrue($this->onStock('user_can(2, "edit_posts")'));
        $this->assertFinds([]);
    }

    /** @dataProvider setUps */
    public function testASwollenOption(string $setUp): void
    {
        $this->useSetUp($setUp);
        $sound = $swollen = $this->roles();
        $sound['edit_held'] = $swollen['edit_held'] = self::REVIEWER['reviewer'];
        $this->storeCaps(5, ['edit_held' => true]);
        foreach (range(1, 6000) as $number) {
            $swollen["edit_group_$number"] = ['name' => "Group $number", 'capabilities' => ['read' => true]];
            $swollen['editor']['capabilities']["edit_form_$number"] = true;
            $swollen['administrator']['capabilities']["edit_entries_of_a_form_that_is_long_gone_$number"] = true;
        }
        $this->storeRoles($swollen);

        [$finding] = $this->repair(['option_large' => 'warning'], 'edit');

        self::assertStringContainsString('edit_ (18', $finding['cause']);
        self::assertSame($sound, $this->onStock('wp_roles()->roles'));
    }

    public function testACommandDoesNothingOnceTheRowHasChanged(): void
    {
        $roles = serialize($this->roles() + self::REVIEWER);
        $this->storeRoles('');
        [$command] = $this->only('option_missing')['commands'];
        $this->storeRoles($roles);

        self::assertSame(1, $this->shell($command)->status);
        self::assertSame($roles, $this->storedRoles());
    }

    public function testACommandFailsIfTheDatabaseRefuses(): void
    {
        $this->storeGrant('editor', 0, true);
        [$command] = $this->only('capabilities_numbered')['commands'];
        $this->sql("CREATE TRIGGER refuse BEFORE UPDATE ON wp_options FOR EACH ROW SIGNAL SQLSTATE '45000'");

        $result = $this->shell($command);

        self::assertSame([1, "The database refused a statement.\n"], [$result->status, $result->output]);
    }

    /** @return list<string> */
    private function keptValues(): array
    {
        return $this->sql("SELECT option_value FROM {$this->prefix}options
            WHERE option_name LIKE '%before_repair%' AND autoload IN ('no', 'off')");
    }
}
