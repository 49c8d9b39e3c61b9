<?php

declare(strict_types=1);

namespace Fastroles\Tests\Assisted;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Tests\Classes\CoreFile;
use PHPUnit\Framework\TestCase;

/** Core is altered as a future release might be. What isn't recognised goes as on stock, statement for statement. */
final class AlteredCoreTest extends TestCase
{
    private const STORE = '/update_option\( \$this->role_key, \$this->roles(, true)? \);/';
    private const END_OF_CLASS = '/\}\s*\z/';
    private const EARLY_RETURN = '/if \( \$value === \$old_value \|\| maybe_serialize/';
    private const WORK = '
        add_action("work", function () {
            remove_role("shop");
            array_map(add_role("shop", "Shop")->add_cap(...), ["sell", "refund"]);
            get_role("author")->remove_cap("upload_files");
        });
        do_action("work");
        echo json_encode([$GLOBALS["seen"] ?? null, get_option("wp_user_roles")]);
        extension_loaded("fastroles") && fwrite(STDERR, json_encode(fastroles_status()));';

    public static function unrecognised(): iterable
    {
        $storing = fn (string $code) => ['class-wp-roles.php', self::STORE, $code];
        $adding = fn (string $code) => ['class-wp-roles.php', self::END_OF_CLASS, $code];
        $update = 'update_option($this->role_key, $this->roles)';
        yield 'another third argument' => [[$storing('update_option($this->role_key, $this->roles, false);')]];
        yield 'a fourth argument' => [[$storing('update_option($this->role_key, $this->roles, null, "roles");')]];
        yield 'a used return value' => [[$storing("\$GLOBALS['seen'][] = $update;")]];
        yield 'a tested return value' => [[$storing("if (!$update) { \$GLOBALS['seen'][] = 'unchanged'; }")]];
        yield 'a helper method that returns the result' => [[
            $storing('$GLOBALS["seen"][] = $this->save();'),
            $adding("private function save() { return $update; } }"),
        ]];
        yield 'a helper function' => [[
            $storing('save_roles($this);'),
            $adding('} function save_roles($all) { update_option($all->role_key, $all->roles); }'),
        ]];
        yield 'another value' => [[$storing('update_option($this->role_key, array_filter($this->roles));')]];
        yield 'update_option() never returns early' => [[
            ['option.php', self::EARLY_RETURN, 'if ( false && maybe_serialize'],
        ]];
        yield 'update_option() changes the filtered value' => [[
            ['option.php', self::EARLY_RETURN, 'is_array($value) && ksort($value); $0'],
        ]];
        yield 'update_option() lacks the filter' => [[['option.php', "/'pre_update_option',/", "'another_filter',"]]];
    }

    /** @dataProvider unrecognised */
    public function testItsWritesGoThroughUntouched(array $alterations): void
    {
        $onStock = self::outcome($alterations, Php::stock());
        self::assertSame($onStock, self::outcome($alterations, Php::native()));
        self::assertSame($onStock, self::outcome($alterations, Php::native()->deferring()));
    }

    public static function recognised(): iterable
    {
        yield 'a helper method in between' => [[
            ['class-wp-roles.php', self::STORE, '$this->save();'],
            [
                'class-wp-roles.php',
                self::END_OF_CLASS,
                'private function save() { update_option($this->role_key, $this->roles, true); } }',
            ],
        ]];
        yield 'a new key in each role' => [[
            ['class-wp-roles.php', '/\'name\' +=> \$display_name,/', '$0 "description" => ["text" => "A role"],'],
        ]];
        yield 'a comparison with the option first' => [[
            ['class-wp-roles.php', self::STORE, 'if (get_option($this->role_key) !== $this->roles) { $0 }'],
        ]];
        yield 'the option is decoded in another way' => [[
            ['functions.php', '/unserialize\( trim\( \$data \)/', '$0, ["allowed_classes" => true]'],
        ]];
        yield 'update_option() does more' => [[
            ['option.php', '/do_action\( \'update_option\',/', 'do_action("option_changes", $option); $0'],
            ['option.php', '/^function update_option\( .* = null/m', '$0, $context = null'],
        ]];
        yield 'update_option() sends another statement' => [[[
            'option.php',
            '/\$wpdb->update\( \$wpdb->options, \$update_args, .*;/',
            '$wpdb->query($wpdb->prepare(
                "UPDATE $wpdb->options SET option_value = %s WHERE option_name = %s", $serialized_value, $option));',
        ]]];
    }

    /** @dataProvider recognised */
    public function testItsWritesAreStillSaved(array $alterations): void
    {
        $stock = self::outcome($alterations, Php::stock());
        $assisted = self::outcome($alterations, Php::native()->deferring());
        self::assertSame([$stock['pages'], $stock['row'][0]], [$assisted['pages'], $assisted['row'][0]]);
        self::assertSame([4, 4], array_map(count(...), $stock['writes']));
        self::assertSame([1, 0], array_map(count(...), $assisted['writes']));
    }

    public function testAWayThatIsNotRecognisedIsReported(): void
    {
        $site = Site::shared();
        CoreFile::replace($site, 'class-wp-roles.php', self::STORE, '$saved = $0', limit: -1);
        $errors = $site->run(Php::native(), self::WORK)->orFail()->errors;
        self::assertSame(1, substr_count($errors, "in a way that this build doesn't recognise"));
        self::assertStringContainsString('"unknown_code":["WP_Roles"]', $errors);
    }

    /** @return array{pages: list<mixed>, writes: list<list<string>>, row: list<string>} Of two requests. */
    private static function outcome(array $alterations, Php $php): array
    {
        $site = Site::shared();
        CoreFile::prepend($site, 'class-wp-role.php', 'has_cap', '$patched = true;');
        foreach ($alterations as [$file, $pattern, $with]) {
            CoreFile::replace($site, $file, $pattern, $with, limit: -1);
        }
        $pages = [];
        $request = static function () use ($site, $php, &$pages): void {
            $result = $site->run($php, self::WORK);
            $pages[] = $result->json();
            $php->module === null || self::assertStringContainsString('"mode":"assisted"', $result->errors);
        };
        $server = $site->database->server;
        $writes = fn () => array_map(md5(...), $server->statementsDuring($request, '/^UPDATE.*roles/s'));
        $writes = [$writes(), $writes()];
        $row = $site->database->query("SELECT option_value, autoload FROM wp_options WHERE option_name LIKE '%_roles'");
        return ['pages' => $pages, 'writes' => $writes, 'row' => array_values($row[0])];
    }
}
