<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Operators\PrivateSystem;
use Fastroles\Support\Process;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Each way to install, from a clone of the last commit, into the system's own PHP. Run by `make test-install`. */
final class InstallTrial extends TestCase
{
    private const SERIES = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
    private const PACKAGE = 'php' . self::SERIES . '-fastroles';
    private const INI = '/etc/php/' . self::SERIES . '/mods-available/fastroles.ini';

    private static string $clone;
    private PrivateSystem $system;

    public static function setUpBeforeClass(): void
    {
        self::$clone = Workspace::path('clone');
        Process::run(['git', 'clone', 'file://' . Env::projectRoot(), self::$clone])->orFail();
    }

    protected function setUp(): void
    {
        // Only cargo's work is carried from one trial to the next.
        self::asUser('git clean -dfxq -e /target && rm -rf target/php-*');
        $this->system = new PrivateSystem();
        $this->assertGone();
    }

    protected function tearDown(): void
    {
        $this->system->discard();
    }

    public function testPhpize(): void
    {
        // PIE cleans and builds again when it finds an earlier build.
        self::asUser('phpize && ./configure && phpize --clean');
        self::asUser('phpize && ./configure --with-php-config=php-config' . self::SERIES . ' && make -j2');
        self::assertFileExists(self::$clone . '/modules/fastroles.so');
        self::assertSame('', self::asUser('git status --porcelain'));

        self::assertStringContainsString('make enable', $this->asRoot('make install'));
        $this->assertClasses('stock');
        $this->asRoot('make enable');
        $this->assertClasses('native');

        $this->asRoot('make uninstall');
        $this->assertGone();
    }

    public function testConfigureNamesEachMissingPackage(): void
    {
        self::asUser('phpize');
        $this->asRoot('find /usr -name "libclang*.so*" -delete; rm "$(php-config --include-dir)/main/php.h"');

        $result = $this->system->run('./configure', self::$clone);

        self::assertSame(1, $result->status);
        foreach (['cargo', 'libclang-dev', 'php' . self::SERIES . '-dev'] as $package) {
            self::assertStringContainsString("package $package", $result->errors);
        }
    }

    public function testMakeInstall(): void
    {
        self::asUser('make');

        $this->asRoot('make install');
        $this->assertClasses('native');
        $this->asRoot('make install');
        $this->assertClasses('native');

        $this->asRoot('make uninstall');
        $this->assertGone();
    }

    public function testDebianPackage(): void
    {
        self::asUser('make deb');

        $this->asRoot('dpkg --install build/*.deb');
        $this->assertClasses('native');
        self::assertSame('', $this->asRoot('dpkg --verify ' . self::PACKAGE));
        self::assertStringContainsString('apt-get purge', $this->system->run('make uninstall', self::$clone)->errors);

        // An upgrade keeps the administrator's settings, and their choice to leave it off.
        $this->asRoot('echo fastroles.shm_size=8M >>' . self::INI . '; dpkg --install build/*.deb');
        self::assertSame('8M', $this->asRoot('php -r "echo ini_get(\'fastroles.shm_size\');"'));
        $this->asRoot('phpdismod fastroles; dpkg --install build/*.deb');
        $this->assertClasses('stock');
        $this->asRoot('phpenmod fastroles');
        $this->assertClasses('native');

        $this->asRoot('dpkg --remove ' . self::PACKAGE);
        $this->assertClasses('stock');
        $this->asRoot('dpkg --install build/*.deb');
        $this->assertClasses('native');

        $this->asRoot('dpkg --purge ' . self::PACKAGE);
        $this->assertGone();
    }

    private static function asUser(string $command): string
    {
        return Process::run(['sh', '-ec', $command], ['MAKEFLAGS' => ''], self::$clone, 3600)->orFail()->output;
    }

    private function asRoot(string $command): string
    {
        return $this->system->run($command, self::$clone)->orFail()->output;
    }

    private function assertClasses(string $side): void
    {
        $script = Site::shared()->addScript('side', <<<'PHP'
            echo (new ReflectionClass(WP_User::class))->isInternal() ? 'native' : 'stock';
            echo json_encode([user_can(2, 'edit_pages'), user_can(5, 'edit_pages')]);
            PHP);
        $result = $this->system->run("php $script");
        self::assertSame([$side . '[true,false]', ''], [$result->output, $result->errors]);
        $modules = $this->asRoot('php-fpm' . self::SERIES . ' -m 2>&1');
        self::assertSame($side === 'native', str_contains($modules, 'fastroles'), $modules);
    }

    private function assertGone(): void
    {
        $this->assertClasses('stock');
        $places = '/etc /usr/lib/php /usr/share/doc /usr/share/php* /var/lib/php /var/lib/dpkg/info';
        self::assertSame('', $this->asRoot("find $places -name '*fastroles*'"));
    }
}
