<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** The limit that docs/compatibility.md lists, and its remedy. */
final class LazyObjectsTest extends TestCase
{
    public function testOnlyCoresOwnClassesCanBeLazy(): void
    {
        if (PHP_VERSION_ID < 80400) {
            self::markTestSkipped('Lazy objects came with PHP 8.4.');
        }
        $code = <<<'PHP'
            class Member extends WP_User {}
            foreach (['WP_User', 'Member'] as $class) {
                try {
                    $user = (new ReflectionClass($class))->newLazyGhost(fn ($user) => $user->__construct(2));
                    $answers[] = $user->has_cap('edit_pages');
                } catch (Error $error) {
                    $answers[] = str_contains($error->getMessage(), 'internal class') ? 'refused' : "$error";
                }
            }
            echo json_encode($answers);
            PHP;
        $site = Site::shared();
        self::assertSame([true, true], $site->run(Php::stock(), $code)->json());
        self::assertSame([true, true], $site->run(Php::assisted(), $code)->json());
        self::assertSame(['refused', 'refused'], $site->run(Php::native(), $code)->json());
    }
}
