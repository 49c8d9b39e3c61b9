<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\PreloadTransport;

/** PHP-FPM with preloading. The mode is native unless a role class is among what was preloaded. */
final class PreloadTest extends SetUpTestCase
{
    protected const TRANSPORT = PreloadTransport::class;
    protected const FACTS = ['OPcache', 'preloading'];

    public static function preloadScripts(): iterable
    {
        $each = fn (string $how, string ...$names) => implode("\n", array_map(
            fn (string $name) => "$how(\"\$root/wp-includes/class-wp-$name.php\");",
            $names,
        ));
        yield 'all three compiled' => [$each('opcache_compile_file', 'roles', 'role', 'user')];
        yield 'all three required' => [$each('require', 'roles', 'role', 'user')];
        yield 'only the last' => [$each('opcache_compile_file', 'user')];
        yield 'with a subclass' => [$each('require', 'user') . 'class Member extends WP_User {}'];
        yield "after WordPress's own start" => [
            'define("SHORTINIT", true); require "$root/wp-load.php";' . $each('require', 'roles', 'role', 'user'),
        ];
    }

    /** @dataProvider preloadScripts */
    public function testAssistsPreloadedRoleClasses(string $preload): void
    {
        $answers = [];
        foreach ([Php::stock(), Php::native()] as $php) {
            $site = Site::shared();
            $script = $site->addScript('probe', <<<'PHP'
                get_role('author')->add_cap('review');
                $isInternal = fn ($class) => (new ReflectionClass($class))->isInternal();
                echo json_encode([
                    'site' => [user_can(3, 'review'), array_map($isInternal, ['WP_Roles', 'WP_Role', 'WP_User'])],
                    'status' => extension_loaded('fastroles') ? fastroles_status() : null,
                ]);
                PHP);
            $fpm = new Fpm(PreloadTransport::preloading($php, $site, $preload));
            $fpm->request($script)->orFail();
            $answers[] = $fpm->request($script)->json() + ['stored' => $site->storedRoles()];
            $fpm->stop();
        }

        [$stock, $native] = $answers;
        self::assertSame([true, [false, false, false]], $stock['site']);
        self::assertSame([$stock['site'], $stock['stored']], [$native['site'], $native['stored']]);
        self::assertSame([false, 'assisted'], [$native['status']['active'], $native['status']['mode']]);
        self::assertSame(['made' => 1, 'avoided' => 1], array_filter($native['status']['writes']));
        self::assertMatchesRegularExpression('/preload|already/i', $native['status']['reason']);
    }
}
