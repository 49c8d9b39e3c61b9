<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** One hook on the compiler must lie outside OPcache's and one inside, whether OPcache is loaded or built in. */
final class HookOrderTest extends TestCase
{
    private Fpm $fpm;

    protected function setUp(): void
    {
        $php = Php::native()->withExtensions('opcache')->withIni(['opcache.file_update_protection' => 0]);
        $this->fpm = new Fpm($php, pools: ['on' => [], 'off' => ['fastroles.enable' => 0]]);
    }

    protected function tearDown(): void
    {
        $this->fpm->stop();
    }

    public function testAClassFileIsSkippedAlthoughOpcacheHasIt(): void
    {
        $script = Site::shared()->addScript('order', 'echo json_encode([
            "cached" => opcache_is_script_cached(realpath(ABSPATH . "wp-includes/class-wp-user.php")),
            "native" => (new ReflectionClass("WP_User"))->isInternal(),
        ]);');

        self::assertSame(['cached' => true, 'native' => true], $this->fpm->request($script, pool: 'on')->json());
        self::assertSame(['cached' => true, 'native' => false], $this->fpm->request($script, pool: 'off')->json());
        self::assertSame(['cached' => true, 'native' => true], $this->fpm->request($script, pool: 'on')->json());
    }

    public function testOpcacheStoresASubclassWithoutItsNativeParent(): void
    {
        $site = Site::shared();
        $site->write('member.php', '<?php class Member extends WP_User {}');
        $script = $site->addScript('order', '
            $wasCached = opcache_is_script_cached($file = realpath(ABSPATH . "member.php"));
            require $file;
            echo json_encode([
                "cached" => $wasCached,
                "native" => (new ReflectionMethod("Member", "has_cap"))->isInternal(),
            ]);');

        self::assertSame(['cached' => false, 'native' => true], $this->fpm->request($script, pool: 'on')->json());
        self::assertSame(['cached' => true, 'native' => false], $this->fpm->request($script, pool: 'off')->json());
    }
}
