<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Operators\WpCli;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** `wp fastroles explain`, whose sentences the page shows too. */
final class ExplainCommandTest extends TestCase
{
    private const FREEZE = <<<'PHP'
        add_filter('map_meta_cap', fn ($caps, $cap) => $cap === 'edit_post' ? ['thaw', 'read'] : $caps, 10, 2);
        function freeze_swap($all) { return ['thaw' => true, 'read' => false] + $all; }
        add_filter('user_has_cap', 'freeze_swap');
        PHP;

    private Site $site;

    protected function setUp(): void
    {
        $this->site = Site::shared();
        Plugin::installAsMustUse($this->site);
    }

    public function testAnAllowedCheckNamesTheRoleInEveryMode(): void
    {
        foreach ([Php::native(), Php::assisted(), Php::native()->withIni(['fastroles.enable' => 0])] as $php) {
            self::assertSame(<<<'TEXT'
                Allowed: editor (user 2) has "edit_post" for ID 1.
                The user has the role "editor".
                The check requires "edit_others_posts" and "edit_published_posts".
                "edit_others_posts" is granted by the role "editor".
                "edit_published_posts" is granted by the role "editor".

                TEXT, $this->explain('editor edit_post 1', $php)->orFail()->output);
        }
    }

    public function testADeniedCheckExitsWithOneAndNamesTheRolesThatWouldDo(): void
    {
        $result = $this->explain('author edit_pages');

        self::assertSame(1, $result->status);
        self::assertSame(<<<'TEXT'
            Denied: author (user 3) does not have "edit_pages".
            The user has the role "author".
            "edit_pages" is missing. It comes with the roles "administrator" and "editor".

            TEXT, $result->output);
    }

    public function testNamesThePluginOfEachCallback(): void
    {
        Plugin::add($this->site, 'Freeze', self::FREEZE);

        $file = 'wp-content/plugins/freeze/freeze.php';
        $change = 'from "edit_others_posts" and "edit_published_posts" to "thaw" and "read"';
        self::assertSame(<<<TEXT
            Denied: editor (user 2) does not have "edit_post" for ID 1.
            The user has the role "editor".
            Freeze changed the requirement $change (map_meta_cap callback {closure}, at $file:3).
            The check requires "thaw" and "read".
            "thaw" is granted by a callback.
            "read" is denied by a callback.
            Freeze granted "thaw" (user_has_cap callback freeze_swap, at $file:4).
            Freeze took away "read" (user_has_cap callback freeze_swap, at $file:4).

            TEXT, $this->explain('editor edit_post 1')->output);
    }

    public function testJsonHoldsTheExtensionsAnswerTheOwnersAndTheSentences(): void
    {
        Plugin::add($this->site, 'Freeze', self::FREEZE);
        $own = $this->site->run(Php::native(), 'echo json_encode(fastroles_explain(2, "edit_post", 1));')->json();

        $result = $this->explain('editor edit_post 1 --format=json');

        foreach ($own['callbacks'] as $index => $callback) {
            $place = ['source' => 'Freeze', 'file' => 'wp-content/plugins/freeze/freeze.php'];
            $own['callbacks'][$index] = $place + $callback;
        }
        $own['sentences'] = explode("\n", trim($this->explain('editor edit_post 1')->output));
        self::assertSame(1, $result->status);
        self::assertEquals($own, json_decode($result->output, true));
        self::assertStringStartsWith("---\nallowed: true\nuser: 2\n", $this->explain('2 thaw --format=yaml')->output);
    }

    /** @return iterable<string, array{string, string, string}> Code for `init`, a question, and part of the answer. */
    public static function situations(): iterable
    {
        $meta = static fn (string $caps) => "update_user_meta(3, 'wp_capabilities', $caps);";
        yield 'an own grant' => [$meta('["review" => true]'), '3 review', '"review" is granted to this user directly'];
        yield 'an own denial' => [$meta('["author" => true, "read" => false]'), '3 read', 'denied to this user'];
        yield 'a denying role' => [
            "add_role('muted', 'Muted', ['read' => false]);" . $meta('["author" => true, "muted" => true]'),
            '3 read',
            "roles \"author\" and \"muted\".\n\"read\" is denied by the role \"muted\"",
        ];
        yield 'a deleted role' => [
            "remove_role('author');",
            '3 read',
            "no role on this site.\nThe user is assigned \"author\", which is not a role",
        ];
        yield 'a misspelling' => ['', '3 raed', '"raed" is missing, and no role of this site grants it.'];
        yield 'many roles' => ["add_role('sixth', 'Sixth', ['read' => true]);", '0 read', 'with 6 roles, such as'];
        yield 'a visitor' => ['', '0 exist', "A visitor has no role.\n\"exist\" is granted to everyone."];
        yield 'no ID' => ['', '1 edit_post', 'where a check needs an ID and has none'];
        yield 'no such post' => ['', '1 edit_post 999', 'where nothing has that ID'];
        yield 'a constant' => ['define("DISALLOW_FILE_MODS", 1);', '1 update_core', 'the constant DISALLOW_FILE_MODS,'];
        yield 'a rule without a cause' => ['', '1 delete_term 1', 'WordPress has a rule of its own'];
        yield 'an ID that is ignored' => ['', '3 edit_posts 1', <<<'TEXT'
            Allowed: author (user 3) has "edit_posts" in general, which says nothing about ID 1.
            The user has the role "author".
            "edit_posts" is granted by the role "author".
            WordPress ignores the ID in a check for "edit_posts".
            For one object, ask for "edit_post". That gives: Denied: author (user 3) does not have "edit_post" for ID 1.
            TEXT];
        yield 'an unknown name' => ['', '3 edit_pots', 'Unknown name, so denied: author'];
        yield 'the nearest name' => ['', '3 edit_pots', "not WordPress itself.\nDid you mean \"edit_posts\"?"];
        yield "a role's name" => ['', '3 author', "the role \"author\".\n\"author\" is the name of a role, not a"];
        yield 'nothing required' => ['', '5 edit_user 5', 'The check requires nothing.'];
        yield "core's callback" => ['', '1 install_languages', 'WordPress granted "install_languages" (user_has_cap'];
        yield 'a function that anyone may hook' => [
            "add_filter('user_has_cap', '__return_empty_array');",
            '3 read',
            'Unknown code took away "read" (user_has_cap callback __return_empty_array).',
        ];
        yield 'a fickle callback' => [
            'add_filter("user_has_cap", function ($all) { static $n; return ["x" => ++$n % 2] + $all; });',
            '3 x',
            'the opposite answer when it ran again',
        ];
        yield 'a callback that asks about the current user' => [
            'add_filter("user_has_cap", fn ($all) => get_current_user_id() === 3 ? [] : $all);',
            '3 read',
            'Denied: author',
        ];
        $needs = static fn (string $id) => "add_filter('map_meta_cap', fn (\$caps, \$cap, \$user, \$args)
            => \$args === [$id] ? [] : \$caps, 10, 4);";
        yield 'an ID is an integer' => [$needs('7'), '3 x 7', 'Allowed'];
        yield 'a name stays text' => [$needs('"a/b.php"'), '3 x a/b.php', 'Allowed'];
        yield 'control characters' => [$meta('["r\e[2J" => true]'), "3 c\e", 'have "c\033".' . "\nThe user has no role"
            . " on this site.\n" . 'The user is assigned "r\033[2J"'];
    }

    /** @dataProvider situations */
    public function testWords(string $code, string $question, string $expected): void
    {
        $this->site->addMuPlugin('situation', "add_action('init', function () { $code });");

        $result = $this->explain($question);

        self::assertStringContainsString($expected, $result->output);
        self::assertDoesNotMatchRegularExpression('~ in \S*fastroles[/.]~', $result->errors);
    }

    public function testFindsAUserByIdLoginOrEmail(): void
    {
        $this->site->database->query("UPDATE wp_users SET user_login = '77' WHERE ID = 4");
        $this->site->database->query("UPDATE wp_users SET user_login = 'a@example.net' WHERE ID = 5");

        $names = ['3', 'author', 'author@example.org', '77', 'a@example.net'];
        $ids = array_map(fn ($name) => $this->explain("$name read --format=json")->json()['user'], $names);

        self::assertSame([3, 3, 3, 4, 5], $ids);
    }

    public function testAnUnknownUserIsAnErrorAndNotADenial(): void
    {
        foreach (['nobody', '99', '2.5', 'nobody@example.org', '<b>author'] as $name) {
            $result = $this->explain("$name read");
            self::assertSame([2, ''], [$result->status, $result->output]);
            self::assertStringContainsString("No user has the ID, login or email address \"$name\".", $result->errors);
        }
    }

    public function testACallbackThatThrowsIsNamed(): void
    {
        Plugin::add($this->site, 'Brittle', 'add_filter("map_meta_cap", fn ($caps, $cap)
            => $cap === "x" ? throw new Error("Broken") : $caps, 10, 2);');

        $result = $this->explain('3 x');

        self::assertSame(2, $result->status);
        self::assertMatchesRegularExpression('/failed in Brittle, at \S+brittle.php:4: Broken/', $result->errors);
    }

    public function testSaysSoWithoutTheFunction(): void
    {
        $disabled = Php::native()->withIni(['disable_functions' => 'fastroles_explain']);
        foreach (['is not loaded' => Php::stock(), 'are disabled' => $disabled] as $reason => $php) {
            $result = $this->explain('3 read', $php);
            self::assertSame(2, $result->status);
            self::assertStringContainsString($reason, $result->errors);
        }
    }

    public function testOnANetwork(): void
    {
        $this->site = Site::shared(multisite: true);
        Plugin::installAsMustUse($this->site);
        $this->site->addMuPlugin('second', 'add_action("wp_loaded", fn () => switch_to_blog(2));');

        self::assertStringContainsString('granted to every super admin', $this->explain('1 read')->orFail()->output);
        self::assertStringContainsString('by the role "subscriber"', $this->explain('author read')->orFail()->output);
        self::assertStringContainsString('not a member of this site', $this->explain('contributor read')->output);
    }

    private function explain(string $question, ?Php $php = null): Result
    {
        return WpCli::run($this->site, $php ?? Php::native(), ['explain', ...explode(' ', $question)]);
    }
}
