<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Operators\PrivateSystem;
use Fastroles\Support\Process;
use Fastroles\Support\Server\FastCgiRequest;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Each way to install, from a clone of the last commit, into the system's own PHP. Run by `make test-install`. */
final class InstallTrial extends TestCase
{
    private const SERIES = PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
    private const PACKAGE = 'php' . self::SERIES . '-fastroles';
    private const INI = '/etc/php/' . self::SERIES . '/mods-available/fastroles.ini';
    private const FPM = 'php' . self::SERIES . '-fpm';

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

    /** As PIE unpacks it where there is no `unzip`. */
    public function testASourceWithoutRunBits(): void
    {
        self::asUser('chmod -x scripts/* bin/*.php');
        try {
            self::asUser('phpize && ./configure && make');
            $this->asRoot('make install enable');
            $this->assertClasses('native');
            $this->asRoot('make uninstall');
            $this->assertGone();
        } finally {
            self::asUser('git checkout -q .');
        }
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
        self::assertStringContainsString('Installations: 1.', $this->asRoot('fastroles-sites'));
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

    public function testTheReleasedPackageNeedsNoToolsOrCheckout(): void
    {
        $downloads = $this->leaveOnlyTheRelease();

        $this->asRoot('sha256sum -c *.sha256 && dpkg --install *.deb', $downloads);
        $this->assertClasses('native');
        $this->assertSapis(['cli' => true, 'fpm' => true], '/usr/share/' . self::PACKAGE);

        $this->asRoot('dpkg --purge ' . self::PACKAGE);
        $this->assertGone();
    }

    public function testTheReleasedArchiveNeedsNoToolsOrCheckout(): void
    {
        $downloads = $this->leaveOnlyTheRelease();

        $this->asRoot('sha256sum -c *.sha256 && tar -xf *.tgz && scripts/install', $downloads);
        $this->assertClasses('native');
        $this->assertSapis(['cli' => true, 'fpm' => true], $downloads);

        $this->asRoot('scripts/install uninstall', $downloads);
        $this->assertGone();
    }

    public function testASapiThatIsInstalledLaterGetsTheModule(): void
    {
        self::asUser('make');
        $this->apt('update');
        $this->apt('purge ' . self::FPM . ' libapache2-mod-php' . self::SERIES);
        $this->asRoot('make install');
        self::assertArrayNotHasKey('fpm', $this->sapis(self::$clone));

        $this->apt('install --no-install-recommends ' . self::FPM . ' libapache2-mod-php' . self::SERIES);
        $this->assertClasses('native');
        $this->assertSapis(['apache2' => true, 'cli' => true, 'fpm' => true]);

        $this->asRoot('phpdismod -s apache2 fastroles');
        $this->assertSapis(['apache2' => false, 'cli' => true, 'fpm' => true]);
        $this->applyTheRemedy();
        $this->assertSapis(['apache2' => true, 'cli' => true, 'fpm' => true]);

        $this->asRoot('make uninstall');
        $this->assertGone();
    }

    public function testAnIniFileForTheCommandLineAloneIsFoundAndMended(): void
    {
        // What PIE leaves when it can't find phpenmod.
        self::asUser('make');
        $this->asRoot('scripts/install module target/php-*/fastroles.so');
        $this->asRoot('cp packaging/fastroles.ini "$(php-config --ini-dir)/20-fastroles.ini"');
        $this->assertSapis(['cli' => true, 'fpm' => false]);

        $this->applyTheRemedy();

        $this->assertSapis(['cli' => true, 'fpm' => true]);
        $this->assertClasses('native');
    }

    public function testWhatPiesUninstallLeavesIsMendedOnlyOnceTheModuleIsBack(): void
    {
        self::asUser('make');
        $this->asRoot('echo "; extension=fastroles ; removed by PIE" >' . self::INI . '; phpenmod fastroles');
        $listing = $this->system->run('scripts/list-sapis ' . self::SERIES, self::$clone)->output;
        self::assertStringContainsString('NOT LOADED', $listing);
        self::assertStringNotContainsString('To load it', $listing);

        $this->asRoot('make install');
        $this->applyTheRemedy();

        $this->assertClasses('native');
    }

    public function testConfigureStopsAPieThatCannotFindPhpenmod(): void
    {
        Files::write(($home = Workspace::folder('pie')) . '/pie.json', '{}');
        $source = "$home/vendor/fastroles/fastroles";
        self::asUser("git clone -q . $source && cd $source && phpize");
        $usersPath = trim(self::asUser('dirname "$(command -v cargo)"')) . ':/usr/bin:/bin';

        $result = Process::run(['./configure'], ['PATH' => $usersPath], $source);
        self::assertSame(1, $result->status);
        self::assertStringContainsString('PATH="$PATH:/usr/sbin" pie install', $result->errors);

        self::assertSame(0, Process::run(['./configure'], ['PATH' => "$usersPath:/usr/sbin"], $source)->status);
    }

    public function testConfigureUnderSudoSaysHowToReachCargo(): void
    {
        self::asUser('phpize');
        $this->asRoot('rm -f /usr/bin/cargo');

        $result = $this->system->run('SUDO_USER=alice ./configure', self::$clone);

        self::assertSame(1, $result->status);
        self::assertStringContainsString('If alice has it, run this without sudo', $result->errors);
        self::assertStringNotContainsString('first run make', $result->errors);
    }

    /** install-php-extensions runs this command, and then writes the ini file. */
    public function testPecl(): void
    {
        $env = trim(self::asUser('export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}"; export -p'));
        $pecl = 'pecl -d temp_dir=' . Workspace::folder('pecl');

        $this->system->run("$env\n$pecl install --offline package.xml", self::$clone, 3600)->orFail();
        $this->assertClasses('stock');
        $this->asRoot('scripts/install enable');
        $this->assertClasses('native');
    }

    /** Gives the folder with the files of `make dist`, on a system that can no longer build or see any source. */
    private function leaveOnlyTheRelease(): string
    {
        $downloads = Workspace::folder('downloads');
        self::asUser("make dist && cp build/dist/* $downloads");
        $hidden = array_map(escapeshellarg(...), [self::$clone, Env::projectRoot()]);
        $this->asRoot('for folder in ' . implode(' ', $hidden) . '; do mount -t tmpfs tmpfs "$folder"; done');
        $this->asRoot('rm -rf /usr/include/php /usr/bin/php-config* /usr/bin/phpize*');
        $this->asRoot('cd /usr/bin && rm -f cargo rustc make cc gcc');
        return $downloads;
    }

    private function apt(string $arguments): void
    {
        $this->system->run("DEBIAN_FRONTEND=noninteractive apt-get -qq $arguments", seconds: 600)->orFail();
    }

    /** @return array<string, bool> Whether each SAPI loads the module. */
    private function sapis(string $home): array
    {
        $result = $this->system->run('scripts/list-sapis ' . self::SERIES, $home);
        preg_match_all('/^PHP \S+ +(\w+) +(loaded|NOT LOADED) /m', $result->output, $rows);
        self::assertSame(in_array('NOT LOADED', $rows[2], true) ? 1 : 0, $result->status, (string) $result);
        return array_combine($rows[1], array_map(static fn (string $state): bool => $state === 'loaded', $rows[2]));
    }

    /** @param array<string, bool> $expected The machine may have further SAPIs. */
    private function assertSapis(array $expected, ?string $home = null): void
    {
        self::assertEquals($expected, array_intersect_key($this->sapis($home ?? self::$clone), $expected));
    }

    private function applyTheRemedy(): void
    {
        $output = $this->system->run('scripts/list-sapis ' . self::SERIES, self::$clone)->output;
        self::assertSame(1, preg_match('/^To load it in all of PHP [\d.]+: (.+)$/m', $output, $match), $output);
        $this->asRoot(str_replace('sudo ', '', $match[1]));
    }

    private static function asUser(string $command): string
    {
        return Process::run(['sh', '-ec', $command], ['MAKEFLAGS' => ''], self::$clone, 3600)->orFail()->output;
    }

    private function asRoot(string $command, ?string $folder = null): string
    {
        return $this->system->run($command, $folder ?? self::$clone)->orFail()->output;
    }

    private function assertClasses(string $side): void
    {
        $script = Site::shared()->addScript('side', <<<'PHP'
            echo (new ReflectionClass(WP_User::class))->isInternal() ? 'native' : 'stock';
            echo json_encode([user_can(2, 'edit_pages'), user_can(5, 'edit_pages')]);
            PHP);
        $result = $this->system->run("php -d memory_limit=512M $script");
        self::assertSame([$side . '[true,false]', ''], [$result->output, $result->errors]);
        $modules = $this->asRoot('php-fpm' . self::SERIES . ' -m 2>&1');
        self::assertSame($side === 'native', str_contains($modules, 'fastroles'), $modules);
        self::assertSame($side . '[true,false]', $this->throughFpm($script));
    }

    /** Runs a script in a PHP-FPM that reads the system's own ini files. */
    private function throughFpm(string $script): string
    {
        $folder = Workspace::folder('fpm');
        Files::write("$folder/conf", <<<INI
            [global]
            error_log = $folder/log
            [www]
            listen = $folder/socket
            pm = static
            pm.max_children = 1
            php_admin_value[memory_limit] = 512M
            INI);
        $fpm = $this->system->start('exec php-fpm' . self::SERIES . " -F -R -y $folder/conf");
        $fpm->waitUntilListening("unix://$folder/socket");
        $request = new FastCgiRequest("$folder/socket", ['SCRIPT_FILENAME' => $script, 'REQUEST_METHOD' => 'GET']);
        $output = $request->wait()->output;
        $fpm->stop();
        return $output;
    }

    private function assertGone(): void
    {
        $this->assertClasses('stock');
        $places = '/etc /usr/bin /usr/lib/php /usr/share/doc /usr/share/php* /var/lib/php /var/lib/dpkg';
        self::assertSame('', $this->asRoot("find $places -name '*fastroles*'"));
        self::assertSame('', $this->asRoot('find /var/lib -maxdepth 1 -name fastroles'));
    }
}
