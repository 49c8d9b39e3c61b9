<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** However the connection escapes text, the write sends the value as stock does. */
final class EscapingTest extends WritesTestCase
{
    public static function connections(): iterable
    {
        foreach (['utf8mb4', 'latin1', 'gbk'] as $charset) {
            foreach (['', 'NO_BACKSLASH_ESCAPES'] as $mode) {
                yield "$charset $mode" => [
                    "\$wpdb->set_charset(\$wpdb->dbh, '$charset', ''); \$wpdb->query('SET sql_mode = \"$mode\"');",
                ];
            }
        }
    }

    /** @dataProvider connections */
    public function testEachByteOfAName(string $setUp): void
    {
        $script = $setUp . '
            $sent = [];
            add_filter("query", function ($sql) use (&$sent) {
                $sent[] = str_starts_with($sql, "UPDATE") ? md5(strstr($sql, " WHERE ", true)) : null;
                return $sql;
            }, 20);
            foreach ([...array_map("chr", range(0, 128)), "é", "\xbf\x27", "%s", "\\\\\""] as $character) {
                add_role("shop", "a{$character}z");
                $stored[] = md5(serialize(Probe::stored()));
                remove_role("shop");
            }
            return [array_values(array_filter($sent)), $stored];';
        $onStock = $this->answer($script, Host::stock());
        self::assertGreaterThan(128, count(array_unique($onStock[1])));
        $this->site->reset();
        self::assertSame($onStock, $this->answer($script));
    }

    public function testAListenersOwnQuestionsAboutTheTextGetPhpsAnswers(): void
    {
        $script = '
            $closed = Probe::connection();
            add_action("update_option", function ($key, $old, $new) use (&$answers, $closed) {
                $text = serialize($new);
                $closed->query("SET sql_mode = NO_BACKSLASH_ESCAPES");
                $answers = [mb_check_encoding($text, "UTF-32"), md5(mysqli_real_escape_string($closed, $text))];
                $closed->close();
                foreach ([$closed, null] as $link) {
                    try {
                        mysqli_real_escape_string($link, $text);
                    } catch (Error $error) {
                        $answers[] = $error->getMessage();
                    }
                }
            }, 10, 3);
            get_role("author")->add_cap("review");
            return $answers;';
        $onStock = $this->answer($script, Host::stock());
        self::assertCount(4, $onStock);
        $this->site->reset();
        self::assertSame($onStock, $this->answer($script));
    }

    /** @dataProvider connections */
    public function testANameThatLooksLikeTheStatementsEndIsMergedAsText(string $setUp): void
    {
        $name = "', `autoload` = 'x";
        $grant = 'get_role("subscriber")->add_cap(' . var_export($name, true) . ');';
        // With this value, core's statement doesn't set autoload itself.
        $this->site->database->query("UPDATE wp_options SET autoload = 'on' WHERE option_name = 'wp_user_roles'");
        $this->interleave($setUp, fn () => $this->answer('get_role("author")->add_cap("review");'), $grant);
        self::assertArrayHasKey($name, $this->storedCapabilities('subscriber'));
        self::assertArrayHasKey('review', $this->storedCapabilities());
    }

    public static function annotations(): iterable
    {
        yield 'a comment at the end' => ['"$sql /* checkout */"'];
        yield 'a long comment at the start' => ['"/* " . str_repeat("caller, ", 300) . " */ $sql"'];
        yield 'a hint' => ['"UPDATE /*+ NO_ICP(wp_options) */" . substr($sql, 6)'];
        yield 'a modifier' => ['"UPDATE LOW_PRIORITY" . substr($sql, 6)'];
    }

    /** @dataProvider annotations */
    public function testAStatementThatAFilterHasAnnotatedIsStillMerged(string $annotated): void
    {
        $name = "UPDATE `wp_options` SET `option_value` = '' WHERE `option_name` = 'wp_user_roles'";
        $this->interleave(
            "add_filter('query', fn (\$sql) => str_starts_with(\$sql, 'UPDATE') ? $annotated : \$sql);",
            fn () => $this->answer('get_role("author")->remove_cap("upload_files");'),
            'get_role("author")->add_cap(' . var_export($name, true) . ');',
        );
        self::assertArrayHasKey($name, $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    /**
     * @testWith ["o'roles"]
     *           ["o\\roles"]
     *           ["o\"roles"]
     *           ["o%roles"]
     */
    public function testAKeyThatNeedsEscapingIsLeftToStock(string $key): void
    {
        $script = Script::inHook('
            wp_roles()->role_key = ' . var_export($key, true) . ';
            get_role("author")->add_cap("review");
            get_role("author")->add_cap("translate");');
        $onStock = $this->statements($script, '/^(INSERT|UPDATE)/', Host::stock());
        self::assertCount(2, $onStock);
        $this->site->reset();
        self::assertSame($onStock, $this->statements($script, '/^(INSERT|UPDATE)/'));
    }
}
