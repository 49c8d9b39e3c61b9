<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\ComparingTestCase;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;

/** In each write mode, the row is stock's together with what another request stored. */
final class HardMergesTest extends ComparingTestCase
{
    private const ELSEWHERE = 'Probe::grantElsewhere("elsewhere");';

    public static function requests(): iterable
    {
        $grant = fn (string $capability) => "get_role('author')->add_cap('$capability');";
        $anew = fn (string $capability) => "(new WP_Roles())->add_cap('author', '$capability');";
        $rolledBack = '$wpdb->query("START TRANSACTION");' . $grant('a') . '$wpdb->query("ROLLBACK");';
        $prefix = fn (string $text) => "add_filter('query', fn (\$sql) => '$text' . \$sql);";
        $sql = '$wpdb->query("DELETE FROM wp_options WHERE option_id = 0");';
        $cases = [
            'a call that changes nothing after plain SQL' => self::ELSEWHERE . $grant('a') . $sql . $grant('read'),
            'the same after a rollback' => self::ELSEWHERE . $rolledBack . $sql . $grant('read'),
            'a call that changes nothing after a rollback' => self::ELSEWHERE . $rolledBack . $grant('read'),
            'a change after a rollback' => self::ELSEWHERE . $rolledBack . $grant('b'),
            'a write through another object' => self::ELSEWHERE . $grant('a') . $anew('b') . $grant('c'),
            'writes through two other objects' => self::ELSEWHERE . $anew('a') . $anew('b') . $grant('c'),
            'a write through the options API' => self::ELSEWHERE . $grant('a') . '
                $roles = get_option("wp_user_roles");
                $roles["author"]["capabilities"]["b"] = true;
                update_option("wp_user_roles", $roles);' . $grant('c'),
            'a last filter that arrives between two calls' => self::ELSEWHERE . $grant('a')
                . 'add_filter("pre_update_option", fn ($value) => $value, PHP_INT_MAX);' . $grant('b'),
            'a comment before each statement' => $prefix('/*MyApp*/ ') . self::ELSEWHERE . $grant('a'),
            'settings before each statement' =>
                $prefix('SET STATEMENT max_statement_time=30 FOR ') . self::ELSEWHERE . $grant('a'),
        ];
        foreach ($cases as $name => $code) {
            yield $name => [$code];
        }
    }

    /** @dataProvider requests */
    public function testTheOtherRequestsChangeIsKept(string $code): void
    {
        $this->answer(Script::inHook($code), Host::stock());
        $expected = $this->storedRoles();
        $expected['author']['capabilities']['elsewhere'] = true;
        foreach (self::eachWriteMode() as $mode => [$host]) {
            $this->site->reset();
            $this->answer(Script::inHook($code), $host);
            self::assertEquals($expected, $this->storedRoles(), $mode);
        }
    }

    /** A role call overwrites what the same request has written, by whatever statement. */
    public function testAProceduresWriteIsOverwrittenAsOnStock(): void
    {
        $this->site->database->query("CREATE OR REPLACE PROCEDURE rename_author() UPDATE wp_options
            SET option_value = REPLACE(option_value, '\"Author\"', '\"Writer\"') WHERE option_name = 'wp_user_roles'");
        $this->assertInEachWriteMode('Author', function (Host $host): string {
            $this->answer('$wpdb->query("CALL rename_author()");' . self::GRANT, $host);
            return $this->storedRoles()['author']['name'];
        });
    }

    /**
     * @testWith ["utf16"]
     *           ["ucs2"]
     *           ["utf32"]
     */
    public function testOnAWideColumnAWriteIsOneStatementAndMerges(string $charset): void
    {
        $column = "option_value LONGTEXT CHARACTER SET $charset NOT NULL";
        $this->site->database->query("ALTER TABLE wp_options MODIFY $column");
        self::assertCount(1, $this->statements(self::GRANT, self::ROLES_UPDATE, Host::auto()));
        $this->answer(self::ELSEWHERE . self::OTHER, Host::auto());
        self::assertSame([true, true], [$this->isStored('elsewhere'), $this->isStored('other', 'editor')]);
    }

    public function testAConflictInGroupReplicationIsTriedAgain(): void
    {
        $this->refuseOneUpdate(3101);
        $this->answer(self::GRANT, Host::auto());
        self::assertTrue($this->isStored('review'));
    }

    /** @dataProvider eachWriteMode */
    public function testALoadThatAFilterEmptiedLosesNoRoles(Host $host): void
    {
        $empty = 'add_filter("pre_option_wp_user_roles", $once = function () use (&$once) {
            remove_filter("pre_option_wp_user_roles", $once);
            return [];
        });';
        $add = 'add_role("shop", "Shop");';
        foreach ([new Script($add, $empty), new Script("$empty wp_roles()->for_site(); $add")] as $script) {
            $this->site->reset();
            $expected = [...array_keys($this->storedRoles()), 'shop'];
            $this->answer($script, $host);
            self::assertSame($expected, array_keys($this->storedRoles()));
        }
    }

    /** @dataProvider eachWriteMode */
    public function testADamagedRowIsKeptOnceBeforeItIsReplaced(Host $host): void
    {
        $damaged = str_replace('"Author"', '"Blogger"', $this->site->storedRoles());
        $sql = "SELECT autoload, option_value FROM wp_options WHERE option_name LIKE 'wp_user_roles_before_repair%'";
        $expected = [['autoload' => 'no', 'option_value' => $damaged]];
        foreach (['first', 'again'] as $time) {
            $this->site->storeRoles($damaged);
            $this->answer(Script::inHook('add_role("shop", "Shop"); add_role("forum", "Forum");'), $host);
            self::assertSame(['shop', 'forum'], array_keys($this->storedRoles()));
            self::assertSame($expected, $this->site->database->query($sql), $time);
        }

        $this->site->reset();
        $this->interleave('', fn () => $this->site->storeRoles($damaged), self::GRANT, $host);
        self::assertSame($expected, $this->site->database->query($sql), 'damaged after the load');
    }
}
