<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Operators\DeployTestCase;
use Fastroles\Support\Operators\WpCli;
use Fastroles\Support\Php;
use Fastroles\Support\Server\Redis;
use Fastroles\Support\Site;

/** `wp fastroles diff`, `apply` and `restore`. */
final class DeployTest extends DeployTestCase
{
    private const AUTHOR = [
        'name' => 'Writer',
        'capabilities' => ['read' => true, 'edit_posts' => false, 'review' => true],
    ];

    public static function setUps(): iterable
    {
        yield 'stock' => [Php::stock()];
        yield 'assisted' => [Php::assisted()];
        foreach (['auto', 'deferred', 'immediate'] as $mode) {
            yield $mode => [Php::native()->withIni(['fastroles.write_mode' => $mode])];
        }
    }

    /** @dataProvider setUps */
    public function testApplyWritesOnceThenNeverAndCanBeUndone(Php $php): void
    {
        $this->php = $php;
        $this->site->storeRoles($before = $this->roles() + ['customer' => self::SHOP]);
        $this->site->addMuPlugin('mode', 'fwrite(STDERR, "mode " . (extension_loaded("fastroles")
            ? fastroles_status()["mode"] : "stock"));');
        $this->site->database->query('CREATE TABLE writes (id INT)');
        $this->site->database->query("CREATE TRIGGER counted AFTER UPDATE ON wp_options FOR EACH ROW
            INSERT INTO writes SELECT 1 WHERE NEW.option_name = 'wp_user_roles'");
        $file = $this->file(['author' => self::AUTHOR, 'shop' => self::SHOP]);

        $applied = $this->wp('apply', $file)->orFail();
        $again = $this->wp('apply', $file)->orFail();

        self::assertStringContainsString("mode {$php->mode()}", $applied->errors);
        self::assertEquals([...$before, 'author' => self::AUTHOR, 'shop' => self::SHOP], $this->roles());
        self::assertStringContainsString('Nothing was changed', $again->output);
        self::assertCount(1, $this->site->database->column('SELECT id FROM writes'));
        self::assertCount(1, $this->backups());
        self::assertSame('', $this->wp('diff', $file)->orFail()->output);

        $this->undo($applied)->orFail();
        self::assertSame(serialize($before), $this->site->storedRoles());
    }

    public function testDiffAndADryRunShowEachKindOfChangeAndMakeNone(): void
    {
        $old = ['name' => 'Old', 'capabilities' => ['read' => 1, 'edit_posts' => true, 'review' => false, 'x ' => 1]];
        $this->site->storeRoles($before = [...$this->roles(), 'author' => $old, "gone\e" => self::SHOP]);
        $file = $this->file(array_diff_key([...$before, 'author' => self::AUTHOR], ["gone\e" => 0]));
        $changes = <<<'TEXT'
            ~ author: rename "Old" to "Writer"
            ~ author: deny edit_posts (was granted)
            ~ author: grant review (was denied)
            - author: remove "x " (was granted)

            TEXT;
        $pruned = "- \"gone\\033\": remove the role \"Shop\"\n";

        $diff = $this->wp('diff', $file);
        self::assertSame([1, $changes], [$diff->status, $diff->output]);
        self::assertStringStartsWith($changes . $pruned, $this->wp('diff', $file, '--prune')->output);
        self::assertStringStartsWith($changes . $pruned, $this->wp('apply', $file, '--prune', '--dry-run')->output);
        self::assertSame(
            ['site' => 1, 'role' => 'author', 'change' => 'deny', 'capability' => 'edit_posts']
                + ['from' => true, 'to' => false],
            json_decode($this->wp('diff', $file, '--format=json')->output, true)[1],
        );
        self::assertSame([serialize($before), []], [$this->site->storedRoles(), $this->backups()]);
    }

    public function testApplyKeepsAPluginsOwnFieldsAndOddValuesThatMeanTheSame(): void
    {
        $odd = ['name' => 'Odd', 'capabilities' => ['b' => 'yes', 'a' => 0], 'colour' => 'red'];
        $this->site->storeRoles($this->roles() + ['odd' => $odd, 'shop' => ['colour' => 'blue'] + $odd]);
        $wanted = ['odd' => ['name' => 'Odd', 'capabilities' => ['a' => false, 'b' => true]], 'shop' => self::SHOP];

        $this->wp('apply', $this->file($wanted))->orFail();

        self::assertSame([$odd, ['colour' => 'blue'] + self::SHOP], array_values(array_slice($this->roles(), -2)));
    }

    public static function dangers(): iterable
    {
        $without = static fn (string $cap) => static function (array $roles) use ($cap): array {
            unset($roles['administrator']['capabilities'][$cap]);
            return $roles;
        };
        $dropping = static fn (string $role) => static fn (array $roles) => array_diff_key($roles, [$role => 0]);
        yield [$without('manage_options'), 'no administrator'];
        yield [$without('read'), 'no administrator'];
        yield [$dropping('administrator'), 'no administrator'];
        yield [$dropping('editor'), '"editor" would be removed, but 1 user holds it'];
        yield [$dropping('subscriber'), '"subscriber" would be removed, but new users get it'];
    }

    /** @dataProvider dangers */
    public function testADangerousChangeNeedsForce(callable $edit, string $objection): void
    {
        $before = $this->roles();
        $file = $this->file($edit($before));

        foreach (['--dry-run', '--force=false'] as $option) {
            $refused = $this->wp('apply', $file, '--prune', $option);
            self::assertSame(1, $refused->status);
            self::assertStringContainsString($objection, $refused->errors);
        }
        self::assertSame([$before, []], [$this->roles(), $this->backups()]);

        $forced = $this->wp('apply', $file, '--prune', '--force')->orFail();
        self::assertEquals($edit($before), $this->roles());
        $this->undo($forced)->orFail();
        self::assertSame($before, $this->roles());
    }

    public function testTheAdministratorIsWhoeverCanManageTheSite(): void
    {
        $boss = ['name' => 'Boss', 'capabilities' => ['read' => true, 'manage_options' => true]];
        $file = $this->file(['administrator' => self::SHOP, 'boss' => $boss]);
        self::assertSame(1, $this->wp('apply', $file)->status, 'Nobody is a boss');

        $this->site->run(Php::stock(), 'get_userdata(5)->add_cap("boss");')->orFail();
        self::assertSame(0, $this->wp('apply', $file)->status);
    }

    /** @dataProvider setUps */
    public function testAChangeThatIsStoredMeanwhileIsNeverOverwritten(Php $php): void
    {
        $this->php = $php;
        $file = $this->file(['author' => self::AUTHOR]);
        $before = $this->roles();

        $this->storeDuringTheWrite($theirs = array_replace_recursive($before, ['author' => self::SHOP]));
        $clash = $this->wp('apply', $file);
        self::assertSame([1, $theirs, []], [$clash->status, $this->roles(), $this->backups()]);
        self::assertStringContainsString('Another request has just changed these roles', $clash->errors);

        $this->site->storeRoles($before);
        $this->storeDuringTheWrite($theirs = $before + ['customer' => self::SHOP]);
        $applied = $this->wp('apply', $file)->orFail();
        self::assertEquals([...$theirs, 'author' => self::AUTHOR], $this->roles());

        $this->site->addMuPlugin('other', '');
        $this->site->storeRoles($this->roles() + ['later' => self::SHOP]);
        $this->undo($applied)->orFail();
        self::assertSame($theirs + ['later' => self::SHOP], $this->roles());
    }

    /** @dataProvider setUps */
    public function testPluginsHearOfTheWriteAndDoNotUndoIt(Php $php): void
    {
        $this->php = $php;
        $this->site->addMuPlugin('listener', <<<'PHP'
            add_action('update_option_wp_user_roles', function ($old, $new) {
                echo 'Added: ', implode(array_keys(array_diff_key($new, $old))), "\n";
            }, 10, 2);
            add_action('shutdown', fn () => get_role('editor')->add_cap('late'));
            PHP);

        $output = $this->wp('apply', $this->file(['shop' => self::SHOP]))->orFail()->output;

        self::assertStringContainsString("Added: shop\n", $output);
        self::assertSame(self::SHOP, $this->roles()['shop']);
        self::assertArrayHasKey('late', $this->roles()['editor']['capabilities']);
    }

    public function testTheChangeLogNamesWhatWasDeployed(): void
    {
        $this->php = Php::native()->withIni(['fastroles.log_changes' => 1]);

        $log = $this->wp('apply', $this->file(['shop' => self::SHOP]))->orFail()->errors;

        preg_match_all('/"change":"(\w+)"/', $log, $changes);
        self::assertSame(['role_added', 'granted', 'granted'], $changes[1]);
    }

    public function testAPersistentCacheNeitherMisleadsApplyNorHidesItsResult(): void
    {
        $redis = new Redis();
        $this->php = Php::stock()->withRedis();
        $this->site->configure('const TEST_REDIS_SOCKET = ' . var_export($redis->socket, true) . ';');
        $dropIn = Env::projectRoot() . '/php-tests/support/Writes/object-cache.php';
        $this->site->write('wp-content/object-cache.php', file_get_contents($dropIn));
        $loaded = fn () => $this->site->run($this->php, 'echo json_encode(array_keys(wp_roles()->roles));')->json();
        $loaded();
        $this->site->storeRoles($this->roles() + ['customer' => self::SHOP]);
        self::assertNotContains('customer', $loaded());

        $this->wp('apply', $this->file(['shop' => self::SHOP]))->orFail();

        self::assertSame(['customer', 'shop'], array_slice($loaded(), -2));
    }

    public function testARefusedWriteFailsAndLeavesNothingBehind(): void
    {
        $before = $this->roles();
        $this->site->database->query('ALTER TABLE wp_options CONVERT TO CHARACTER SET utf8mb3');

        $result = $this->wp('apply', $this->file(['shop' => ['name' => '😀'] + self::SHOP]));

        self::assertSame([1, $before, []], [$result->status, $this->roles(), $this->backups()]);
        self::assertStringContainsString('Nothing was changed. The database refused', $result->errors);
    }

    public function testApplyCreatesAMissingRowAndLeavesADamagedOne(): void
    {
        $file = $this->file($roles = $this->roles());
        $this->site->database->query("DELETE FROM wp_options WHERE option_name = 'wp_user_roles'");
        $this->wp('apply', $file)->orFail();
        self::assertEquals($roles, $this->roles());

        $this->site->storeRoles($damaged = str_replace('Editor', 'Chief', serialize($roles)));
        self::assertStringContainsString('is damaged', $this->wp('apply', $file, '--force')->errors);
        self::assertSame($damaged, $this->site->storedRoles());
    }

    public function testRestoreListsTheLatestTwentyBackups(): void
    {
        foreach (range(1, 20) as $number) {
            $this->site->database->query(
                "INSERT INTO wp_options (option_name, option_value) VALUES (?, 'a:0:{}')",
                ["wp_user_roles_before_apply_$number"],
            );
        }
        $applied = $this->wp('apply', $this->file(['shop' => self::SHOP]))->orFail();

        $listed = explode("\n", trim($this->wp('restore')->orFail()->output));
        self::assertStringContainsString("restore $listed[0] shop ", $applied->output);
        self::assertEquals(range(20, 2), array_slice($listed, 1));
        self::assertStringContainsString('no backup "1"', $this->wp('restore', '1')->errors);
    }

    public function testANetworkIsChangedWhollyOrNotAtAll(): void
    {
        self::assertStringContainsString('needs a multisite', $this->wp('diff', $this->file([]), '--network')->errors);
        $this->php = Php::native();
        $this->useSite(Site::shared(multisite: true));
        $this->site->storeRoles($this->roles(2) + ['customer' => self::SHOP], 2);
        $this->site->run(Php::stock(), 'add_user_to_blog(2, 5, "customer");')->orFail();
        $before = [$this->roles(1), $this->roles(2)];
        $file = $this->file($this->roles() + ['shop' => self::SHOP]);

        $refused = $this->wp('apply', $file, '--network', '--prune');
        self::assertStringContainsString('localhost/second/: The role "customer" would be', $refused->errors);
        self::assertSame($before, [$this->roles(1), $this->roles(2)]);
        self::assertStringContainsString("# localhost/second/\n+ shop", $this->wp('diff', $file, '--network')->output);

        $applied = $this->wp('apply', $file, '--network')->orFail();
        self::assertSame(
            [$before[0] + ['shop' => self::SHOP], $before[1] + ['shop' => self::SHOP]],
            [$this->roles(1), $this->roles(2)],
        );
        $this->undo($applied)->orFail();
        self::assertSame($before, [$this->roles(1), $this->roles(2)]);

        $applied = $this->wp('apply', $file, '--url=localhost/second/')->orFail();
        self::assertSame([false, true], [isset($this->roles(1)['shop']), isset($this->roles(2)['shop'])]);
        $this->undo($applied)->orFail();
        self::assertSame($before, [$this->roles(1), $this->roles(2)]);
    }

    public function testRequiringThePluginRegistersTheCommandsWithOrWithoutTheSitesCopy(): void
    {
        $require = '--require=' . Env::projectRoot() . '/plugin/fastroles.php';
        $this->php = Php::native();
        self::assertTrue($this->wp('status', '--format=json', $require)->json()['active']);

        $this->site->reset();
        $before = $this->roles();
        self::assertTrue($this->wp('status', '--format=json', $require)->json()['active']);
        $this->undo($this->wp('apply', $this->file(['shop' => self::SHOP]), $require)->orFail())->orFail();
        self::assertSame($before, $this->roles());
        self::assertSame(0, WpCli::run($this->site, $this->php, ['callers', '--strict', $require])->status);
    }

    /** Another connection stores these roles right before apply's first statement that writes them. */
    private function storeDuringTheWrite(array $roles): void
    {
        $this->site->addMuPlugin('other', '$text = ' . var_export(serialize($roles), true) . ';' . <<<'PHP'
            add_filter('query', function ($sql) use (&$text) {
                if ($text && preg_match("/^UPDATE.*'wp_user_roles'/s", $sql)) {
                    $other = new mysqli('localhost', DB_USER, '', DB_NAME, 0, explode(':', DB_HOST)[1]);
                    $update = "UPDATE wp_options SET option_value = ? WHERE option_name = 'wp_user_roles'";
                    $other->execute_query($update, [$text]);
                    $text = null;
                }
                return $sql;
            });
            PHP);
    }
}
