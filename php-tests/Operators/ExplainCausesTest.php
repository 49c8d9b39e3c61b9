<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\CheckTestCase;
use Fastroles\Support\Php;
use Fastroles\Support\Site;

/** The `causes` of `fastroles_explain()`. */
final class ExplainCausesTest extends CheckTestCase
{
    private const TICKET = 'register_post_type("ticket", %s);
        $ticket = wp_insert_post(["post_type" => "ticket", "post_title" => "A", "post_author" => 1]);';

    /** @return iterable<array{string, string, list<string>}> Code, the check's arguments, and its causes. */
    public static function checks(): iterable
    {
        $taking = sprintf(self::TICKET, '["map_meta_cap" => true, "capabilities" => ["edit_post" => "import"]]');
        $unmapped = sprintf(self::TICKET, '["capability_type" => "ticket"]');
        $mapped = sprintf(self::TICKET, '["capability_type" => "ticket", "map_meta_cap" => true]');
        yield [
            'const DISALLOW_FILE_EDIT = 1, DISALLOW_FILE_MODS = 1;',
            '1, "edit_themes"',
            ['constant_set DISALLOW_FILE_EDIT', 'constant_set DISALLOW_FILE_MODS'],
        ];
        yield ['const DISALLOW_FILE_EDIT = 1;', '1, "install_plugins"', []];
        yield ['const DISALLOW_UNFILTERED_HTML = 1;', '2, "edit_css"', ['constant_set DISALLOW_UNFILTERED_HTML']];
        yield ['', '1, "unfiltered_upload"', ['constant_not_set ALLOW_UNFILTERED_UPLOADS']];
        yield ['const ALLOW_UNFILTERED_UPLOADS = 1;', '2, "unfiltered_upload"', []];
        yield ['add_filter("file_mod_allowed", "__return_false");', '1, "update_core"', ['filter file_mod_allowed']];
        yield ['add_filter("map_meta_cap", fn () => ["do_not_allow"]);', '1, "update_core"', []];
        yield ['', '1, "edit_post"', ['id_missing post']];
        yield ['', '1, "edit_page", 999', ['object_missing post']];
        yield ['', '1, "edit_comment", 999', ['object_missing comment']];
        yield ['', '1, "edit_term", 999', ['object_missing term']];
        yield [$mapped, '1, "edit_ticket"', ['id_missing post']];
        yield [$mapped, '1, "edit_tickets", $ticket', ['id_ignored edit_post']];
        yield [$mapped, '1, "edit_post", $ticket', []];
        yield [$taking, '1, "import"', ['post_type_takes_capability ticket', 'id_missing post']];
        yield [$unmapped, '1, "edit_post", $ticket', ['post_type_unmapped ticket']];
        $removed = $mapped . 'unregister_post_type("ticket");';
        yield [$removed, '3, "edit_post", $ticket', ['post_type_unregistered ticket']];
        yield ['', '2, "delete_others_pages", 2', ['id_ignored delete_post']];
        yield ['', '1, "manage_options", 2', ['id_ignored']];
        yield ['', '1, "edit_user", 2', []];
        yield ['', '3, "edit_pots"', ['capability_unknown edit_posts']];
        yield ['', '3, "Read "', ['capability_unknown read']];
        yield ['', '3, "nothing_like_any"', ['capability_unknown']];
        yield ['get_userdata(3)->add_cap("review");', '3, "review"', []];
        yield ['register_taxonomy("kind", [], ["capabilities" => ["edit_terms" => "sort"]]);', '3, "sort"', []];
        yield ['', '1, "editor"', ['role_name editor']];
    }

    /** @dataProvider checks */
    public function testNamesTheCause(string $before, string $arguments, array $expected): void
    {
        self::assertSame($expected, $this->causes($arguments, $before));
    }

    public function testARightThatOnlySuperAdminsHave(): void
    {
        $this->site = Site::shared(multisite: true);
        $this->path = '/second/';

        foreach (['"unfiltered_html"', '"activate_plugins"', '"edit_user", 3', '"install_themes"'] as $check) {
            self::assertSame(['super_admins_only'], $this->causes("2, $check"));
            self::assertSame([], $this->causes("1, $check"));
        }
    }

    public function testACacheThatStillHasAUsersOldRole(): void
    {
        $this->useSetUp('redis');
        $demote = function (): void {
            $this->storeCaps(2, ['editor' => true]);
            $this->sql("UPDATE wp_usermeta SET meta_value = 7 WHERE user_id = 2 AND meta_key = 'wp_user_level'");
            $this->emptyCache();
            self::assertSame([], $this->causes('2, "edit_pages"'));
            $this->storeCaps(2, ['subscriber' => true]);
            $this->sql("UPDATE wp_usermeta SET meta_value = 0 WHERE user_id = 2 AND meta_key = 'wp_user_level'");
        };
        $repeat = 'get_userdata(2)->add_cap("editor"); echo json_encode(get_userdata(2)->roles);';

        $demote();
        self::assertSame(['subscriber'], $this->request(Php::stock(), $repeat)->json(), 'Stock heals it by chance');

        $demote();
        self::assertSame(['editor'], $this->request(Php::native(), $repeat)->json(), 'A listed difference');
        self::assertSame(['user_cache_stale'], $this->causes('2, "edit_pages"'));
    }

    /** @return list<string> Each code with its subject. */
    private function causes(string $arguments, string $before = ''): array
    {
        $causes = $this->request(Php::native(), "$before echo json_encode(fastroles_explain($arguments));")->json();
        return array_map(static fn (array $cause) => trim(implode(' ', $cause)), $causes['causes']);
    }
}
