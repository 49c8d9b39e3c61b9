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
        $fpm = new Fpm(
            Php::stock()->withExtensions('opcache')->withIni(['opcache.file_update_protection' => 0]),
            pools: ['with' => ['extension' => Php::native()->module], 'without' => []],
        );

        $answers = array_map(fn ($pool) => $fpm->request($script, pool: $pool), ['with', 'with', 'without']);
        $fpm->stop();

        foreach ($answers as $answer) {
            self::assertSame([true, ['editor'], true], $answer->json());
        }
    }
}
