<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** A user's capabilities are written at once, and only when they changed. */
final class UserWritesTest extends WritesTestCase
{
    public static function calls(): iterable
    {
        yield 'add_cap' => ['add_cap("review")'];
        yield 'add_cap, denying' => ['add_cap("upload_files", false)'];
        yield 'remove_cap' => ['remove_cap("author")'];
        yield 'add_role' => ['add_role("editor")'];
        yield 'remove_role' => ['remove_role("author")'];
        yield 'set_role' => ['set_role("editor")'];
        yield 'set_role to none' => ['set_role("")'];
    }

    /** @dataProvider calls */
    public function testARepeatedCallSendsNothing(string $call): void
    {
        $this->answer("(new WP_User(3))->$call;");
        self::assertSame([], $this->statementsOf("\$user->$call;"));
    }

    /** @dataProvider calls */
    public function testAnObjectThatMissedTheChangeSendsNothing(string $call): void
    {
        $earlier = "(new WP_User(3))->$call; get_user_meta(3);";
        self::assertNotSame([], $this->statementsOf("\$user->$call;", $earlier, Host::stock()));
        $onStock = $this->storedMeta();
        $this->site->reset();
        self::assertSame([], $this->statementsOf("\$user->$call;", $earlier));
        self::assertSame($onStock, $this->storedMeta());
    }

    public function testAChangeThatLeavesTheLevelAsItIsSendsOneUpdate(): void
    {
        $updates = fn (Host $host) => $this->statements('(new WP_User(3))->add_cap("review");', '/^UPDATE/', $host);
        self::assertCount(2, $updates(Host::stock()));
        $this->site->reset();
        self::assertCount(1, $updates(Host::native()));
    }

    /** @dataProvider calls */
    public function testARealChangeIsWrittenAtOnce(string $call): void
    {
        $script = Script::inHook("
            (new WP_User(3))->$call;
            \$sql = 'SELECT meta_key, meta_value FROM wp_usermeta WHERE user_id = 3';
            return array_column(Probe::connection()->query(\$sql)->fetch_all(), 1, 0);");
        $before = $this->storedMeta();
        $onStock = $this->answer($script, Host::stock());
        $this->site->reset();
        self::assertSame($onStock, $this->answer($script));
        self::assertNotSame($before['wp_capabilities'], $onStock['wp_capabilities']);
    }

    /**
     * @testWith ["UPDATE wp_usermeta SET meta_value = '9' WHERE user_id = 3 AND meta_key = 'wp_user_level'"]
     *           ["UPDATE wp_usermeta SET meta_value = '02' WHERE user_id = 3 AND meta_key = 'wp_user_level'"]
     *           ["DELETE FROM wp_usermeta WHERE user_id = 3 AND meta_key = 'wp_user_level'"]
     *           ["INSERT INTO wp_usermeta (user_id, meta_key, meta_value) VALUES (3, 'wp_user_level', '9')"]
     */
    public function testAWrongLevelIsMended(string $damage): void
    {
        $this->site->database->query($damage);
        $this->answer('(new WP_User(3))->add_cap("author");');
        $sql = "SELECT DISTINCT meta_value FROM wp_usermeta WHERE user_id = 3 AND meta_key = 'wp_user_level'";
        self::assertSame(['2'], $this->site->database->column($sql));
    }

    public function testARepeatedCallDoesNotSettleARebuild(): void
    {
        $script = Script::inHook('
            remove_role("shop");
            add_role("shop", "Shop");
            (new WP_User(3))->add_cap("review");
            get_role("shop")->add_cap("sell");');
        $this->answer($script);
        self::assertSame([], $this->statements($script, '/^(UPDATE|INSERT|DELETE)/'));
    }

    /** @return list<string> What the code alone sends, given the author as $user. */
    private function statementsOf(string $code, string $earlier = '', ?Host $host = null): array
    {
        $script = "\$user = new WP_User(3); $earlier Probe::mark('start'); $code";
        $all = $this->statements($script, host: $host);
        self::assertContains("DO 'start'", $all);
        return array_slice($all, array_search("DO 'start'", $all, true) + 1);
    }

    private function storedMeta(): array
    {
        $rows = $this->site->database->query('SELECT meta_key, meta_value FROM wp_usermeta WHERE user_id = 3');
        return array_column($rows, 'meta_value', 'meta_key');
    }
}
