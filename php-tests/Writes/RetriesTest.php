<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Wait;
use Fastroles\Support\Writes\Gate;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** The conditional write that makes a merge atomic, and the retries after it misses. */
final class RetriesTest extends WritesTestCase
{
    private const GRANT = 'get_role("author")->add_cap("review");';
    private const REVOKE = 'get_role("author")->remove_cap("upload_files");';
    /** Another writer gets in just before each UPDATE of this request, the given number of times. */
    private const RIVAL = '
        add_filter("query", function ($sql) {
            static $round = 0;
            if (str_starts_with($sql, "UPDATE `wp_options`") && ++$round <= %d) {
                $roles = Probe::stored();
                $roles["editor"]["capabilities"]["rival"] = $round;
                $update = "UPDATE wp_options SET option_value = ? WHERE option_name = \'wp_user_roles\'";
                Probe::connection()->execute_query($update, [serialize($roles)]);
            }
            return $sql;
        });';

    public function testAStalledWriterHoldsUpNobodyAndLosesNothing(): void
    {
        $gate = new Gate();
        $stalled = Host::native()->send($this->site, "add_action('update_option', fn () => $gate);" . self::GRANT);
        $gate->awaitArrivals();
        self::assertSame('', $this->request(self::REVOKE, Host::native(number: 2))->orFail()->errors);
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
        $gate->open();
        $stalled->wait()->orFail();
        $this->assertBothAreStored();
    }

    public function testHooksBeforeTheStatementRunOnceHoweverOftenItIsTried(): void
    {
        $counts = $this->answer(sprintf(self::RIVAL, 5) . '
            $counts = [];
            foreach (["pre_update_option", "update_option", "update_option_wp_user_roles", "updated_option"] as $hook) {
                add_filter($hook, function ($value) use (&$counts, $hook) {
                    $counts[$hook] = 1 + ($counts[$hook] ?? 0);
                    return $value;
                });
            }' . self::GRANT . 'return array_values($counts);');
        self::assertSame([1, 1, 1, 1], $counts);
        self::assertSame(5, $this->storedCapabilities('editor')['rival']);
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    /**
     * @testWith [0]
     *           [1]
     */
    public function testRetriesEndAndTheChangeIsStillStored(int $seconds): void
    {
        $host = Host::native(['fastroles.lock_timeout' => $seconds]);
        $script = sprintf(self::RIVAL, PHP_INT_MAX) . self::GRANT . self::REVOKE;
        $errors = $this->request($script, $host)->orFail()->errors;
        $this->assertBothAreStored();
        self::assertStringContainsString("fastroles: Could not merge into wp_user_roles within $seconds s", $errors);
        // The second write doesn't wait again.
        self::assertSame($seconds, substr_count($errors, 'within 1 s'), $errors);
    }

    public function testATimeoutOfZeroStillMergesOnce(): void
    {
        $host = Host::native(['fastroles.lock_timeout' => 0]);
        $this->interleave('', fn () => $this->answer(self::REVOKE), self::GRANT, $host);
        $this->assertBothAreStored();
    }

    public function testATransactionAndAWriterThatWaitsForItBothSucceed(): void
    {
        $gate = new Gate();
        $transaction = Host::native()->send($this->site, '
            $wpdb->query("START TRANSACTION");' . self::GRANT . $gate . ';
            foreach (range(1, 4) as $n) { get_role("editor")->add_cap("shop_$n"); }
            $wpdb->query("COMMIT");');
        $gate->awaitArrivals();
        $other = Host::native()->send($this->site, self::REVOKE);
        $waiting = "SELECT ID FROM information_schema.PROCESSLIST WHERE INFO LIKE 'UPDATE `wp_options`%'";
        Wait::until(fn () => count($this->site->database->column($waiting)) === 1, 'the other writer to wait');
        $gate->open();
        self::assertSame('', $transaction->wait()->orFail()->errors . $other->wait()->orFail()->errors);
        self::assertArrayHasKey('shop_4', $this->storedCapabilities('editor'));
        $this->assertBothAreStored();
    }

    public static function interruptions(): iterable
    {
        yield 'a write' => [''];
        yield 'a write that meets another' => [sprintf(self::RIVAL, 1)];
        yield 'an exception in a hook of the write' => ['add_action("update_option", fn () => throw new Exception());'];
        yield 'exit in a hook of the write' => ['add_action("updated_option", fn () => exit);'];
        yield 'a fatal error in a hook of the write' => [
            'add_action("updated_option", fn () => eval("function strlen() {}"));',
        ];
    }

    /**
     * A persistent connection would hold a lock or a transaction after the request.
     *
     * @dataProvider interruptions
     */
    public function testNoLockIsTakenBy(string $code): void
    {
        $statements = $this->site->database->server->statementsDuring(
            fn () => $this->request(Script::inHook($code . self::GRANT)),
        );
        self::assertNotSame([], $statements);
        self::assertSame([], preg_grep('/_LOCK\(|^(LOCK|BEGIN|START)/', $statements));
    }

    public function testACallersOwnLockIsKept(): void
    {
        self::assertSame(['1', '1'], $this->answer('
            $taken = $wpdb->get_var("SELECT GET_LOCK(\'migration\', 0)");
            ' . self::GRANT . '
            return [$taken, $wpdb->get_var("SELECT RELEASE_LOCK(\'migration\')")];'));
    }

    public function testADatabaseWithoutLockingReadsStillMergesQuietly(): void
    {
        $filter = '$wpdb->show_errors();
            add_filter("query", fn ($sql) => str_replace("FOR UPDATE", "FOR NOTHING", $sql));';
        $after = self::GRANT . 'return [fastroles_flush(), $wpdb->last_error];';
        self::assertSame([true, ''], $this->interleave($filter, fn () => $this->answer(self::REVOKE), $after));
        $this->assertBothAreStored();
    }

    public function testADatabaseThatRefusesTheConditionGetsStocksWrite(): void
    {
        $this->site->write('wp-content/db.php', '<?php
            $wpdb = new class (DB_USER, DB_PASSWORD, DB_NAME, DB_HOST) extends wpdb {
                public function query($query) {
                    if (str_starts_with($query, "UPDATE")) {
                        add_filter("query", fn ($sql) => str_replace("SHA2(", "NO_SHA2(", $sql), PHP_INT_MAX);
                    }
                    return parent::query($query);
                }
            };');
        self::assertCount(1, $this->statements(self::GRANT, '/NO_SHA2/'));
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    public static function changes(): iterable
    {
        yield 'a grant' => [self::GRANT];
        yield 'a grant and its removal' => [self::GRANT . 'get_role("author")->remove_cap("review");'];
        yield 'a role' => ['add_role("shop", "100% Shöp \\\\ \'s");' . self::GRANT];
        yield 'a grant in a hook' => ['Probe::inHook(function () {' . self::GRANT . '});'];
        yield 'a grant after deleting the option' => ['delete_option("wp_user_roles");' . self::GRANT];
        yield 'a grant to a padded row' => [self::GRANT, "%s\n"];
        yield 'a role in a row that was cut short' => ['@add_role("shop", "Shop");', '%.90s}'];
    }

    /** @dataProvider changes */
    public function testWithoutAConflictNoMoreStatementsAreSentThanOnStock(string $code, string $row = '%s'): void
    {
        foreach ([false, true] as $redis) {
            $sent = function (Host $host) use ($code, $row, $redis): array {
                $this->site->reset();
                $this->site->storeRoles(sprintf($row, $this->site->storedRoles()));
                $redis && $this->useRedis();
                return [$this->statements($code, host: $host), $this->site->storedRoles()];
            };
            [[$stock, $onStock], [$native, $stored]] = [$sent(Host::stock()), $sent(Host::native())];
            $writes = count(preg_grep('/^(UPDATE|INSERT)/', $stock));
            $copies = preg_grep('/^INSERT IGNORE .*wp_user_roles_before_repair/', $native);
            self::assertCount(str_starts_with($row, '%s') ? 0 : 1, $copies, 'Only a damaged row is kept first');
            $native = array_diff_key($native, $copies);
            self::assertCount(count($stock) + ($redis ? $writes : 0), $native, implode("\n", $native));
            self::assertSame($onStock, $stored);
        }
    }

    private function assertBothAreStored(): void
    {
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }
}
