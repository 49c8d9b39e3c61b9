<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** One pool loads the extension by `php_admin_value[extension]`, after OPcache has started. */
final class PoolExtensionTest extends TestCase
{
    public function testBothPoolsRunASubclassOfTheirOwnUserClass(): void
    {
        $site = Site::shared();
        $site->addMuPlugin('member', 'class Member extends WP_User {}');
        $script = $site->addScript('member', <<<'PHP'
            $member = new Member(2);
            echo json_encode([$member instanceof WP_User, $member->roles, $member->has_cap('edit_pages')]);
            PHP);
        $fpm = self::serve();

        $answers = array_map(fn ($pool) => $fpm->request($script, pool: $pool), ['with', 'with', 'without']);
        $fpm->stop();

        foreach ($answers as $answer) {
            self::assertSame([true, ['editor'], true], $answer->json());
        }
    }

    public function testTheOtherPoolRunsCodeThatAsksForOurFunctions(): void
    {
        $script = Site::shared()->write('ask.php', '<?php
            echo json_encode([
                function_exists("fastroles_flush") && fastroles_flush(),
                extension_loaded("fastroles") && fastroles_flush(),
            ]);');
        $fpm = self::serve();
        $answers = array_map(fn ($pool) => $fpm->request($script, pool: $pool), ['with', 'without']);
        $fpm->stop();
        self::assertSame([[true, true], [false, false]], array_map(fn ($answer) => $answer->json(), $answers));
    }

    public function testNothingIsKeptFromOneRequestToTheNext(): void
    {
        $script = Site::shared()->addScript('explain', '
            // The second check is the traced one.
            isset($_GET["die"]) && add_filter("user_has_cap", function ($all) {
                static $checks = 0;
                return ++$checks === 2 ? eval("function wp_roles() {}") : $all;
            });
            echo json_encode(fastroles_explain(2, "edit_posts"));');
        $fpm = self::serve();
        $answers = array_map(fn ($query) => $fpm->request($script, $query), [[], ['die' => 1], []]);
        $fpm->stop();
        self::assertStringContainsString('Cannot redeclare', $answers[1]->errors);
        self::assertSame($answers[0]->json(), $answers[2]->json());
    }

    private static function serve(): Fpm
    {
        return new Fpm(
            Php::stock()->withExtensions('opcache')->withIni(['opcache.file_update_protection' => 0]),
            pools: ['with' => ['extension' => Php::native()->module], 'without' => []],
        );
    }
}
