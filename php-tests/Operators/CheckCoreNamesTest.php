<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\CheckTestCase;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;

/** What the check and explain take for granted about core's capabilities, against each release's own answers. */
final class CheckCoreNamesTest extends CheckTestCase
{
    public static function releases(): iterable
    {
        foreach (Release::underTest() as $release) {
            yield $release->version => [$release];
        }
    }

    /** @dataProvider releases */
    public function testAPostTypeIsBlamedExactlyForWhatItTakesFromTheAdministrator(Release $release): void
    {
        $this->site = Site::shared($release);
        $each = 'const ALLOW_UNFILTERED_UPLOADS = 1; update_option("link_manager_enabled", 1); $found = [];
            foreach (array_keys(get_role("administrator")->capabilities) as $cap) {
                register_post_type("ticket", ["map_meta_cap" => true, "capabilities" => ["edit_post" => $cap]]);
                $found[$cap] = %s;
                unregister_post_type("ticket");
            }
            echo json_encode($found);';

        $taken = $this->request(Php::stock(), sprintf($each, '!@user_can(1, $cap)'))->json();
        $codes = 'array_column(fastroles_check(), "code") === ["post_type_takes_capability"]';

        self::assertTrue($taken['manage_options']);
        self::assertSame($taken, $this->request(Php::native(), sprintf($each, $codes))->json());
    }

    /** @dataProvider releases */
    public function testEachCapabilityWithARuleIsKnownAndEachBanHasACause(Release $release): void
    {
        $this->site = Site::shared($release, multisite: true);
        $this->path = '/second/';
        $source = file_get_contents("{$this->site->root}/wp-includes/capabilities.php");
        preg_match_all("/^\t\tcase '(\w+)':/m", strstr($source, 'function current_user_can', true), $cases);
        self::assertGreaterThan(70, count($cases[1]));

        $names = var_export($cases[1], true);
        $unexplained = $this->request(Php::native(), "\$names = $names;" . <<<'PHP'
            echo json_encode(array_values(array_filter($names, function ($name) {
                $told = @fastroles_explain(2, $name, 999);
                $codes = array_column($told['causes'], 'code');
                $isBanned = in_array('do_not_allow', array_column($told['required'], 'capability'));
                return in_array('capability_unknown', $codes) || ($isBanned && !$codes);
            })));
            PHP)->json();

        self::assertSame([], array_diff($unexplained, ['manage_links', 'edit_block_binding']));
    }

    public function testAPostTypeThatTakesACapabilityOrThatNoRoleCanUse(): void
    {
        $taking = '["map_meta_cap" => true, "capabilities" => ["edit_post" => "manage_options"]]';
        $finding = $this->only('post_type_takes_capability', "register_post_type('ticket', $taking);");
        self::assertSame(['error', []], [$finding['severity'], $finding['commands']]);
        self::assertStringContainsString('"ticket" takes manage_options from everyone', $finding['cause']);

        $book = 'register_post_type("book", ["show_ui" => true, "capability_type" => "book", "map_meta_cap" => true]);';
        self::assertSame('info', $this->only('post_type_without_role', $book)['severity']);

        $this->storeGrant('editor', 'edit_books', true);
        $this->storeGrant('editor', 'edit_book', true);
        self::assertSame([], $this->check($book));
    }
}
