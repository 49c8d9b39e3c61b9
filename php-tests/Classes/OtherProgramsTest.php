<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** In a program that is not WordPress, the three names are free. */
final class OtherProgramsTest extends TestCase
{
    private const OWN_CLASSES = <<<'PHP'
        <?php
        $before = array_map('class_exists', ['WP_Roles', 'WP_Role', 'WP_User']);
        if ($before) {
            interface WP_Roles {}
            final class WP_Role { public $own = true; }
            class WP_User implements WP_Roles { public function has_cap() { return 'own'; } }
        }
        echo json_encode([$before, new WP_Role(), (new WP_User())->has_cap(), fastroles_status()['active']]);
        PHP;
    private const OWN_ANSWER = [[false, false, false], ['own' => true], 'own', false];

    public function testNoClassIsAdded(): void
    {
        $arguments = ['-r', 'echo json_encode([get_declared_classes(), get_declared_interfaces()]);'];
        self::assertSame(Php::stock()->run($arguments)->json(), Php::native()->run($arguments)->json());
    }

    public function testItMayDeclareThem(): void
    {
        $script = Site::shared()->write('own.php', self::OWN_CLASSES);
        self::assertSame(self::OWN_ANSWER, Php::native()->run([$script])->json());
    }

    public function testItMayDeclareThemInAWorkerThatAlsoServesWordPress(): void
    {
        $site = Site::shared();
        $own = $site->write('own.php', self::OWN_CLASSES);
        $early = $site->write('early.php', '<?php echo json_encode(new WP_User()); class WP_User { public $a = 1; }');
        $endings = ['', 'exit;', 'eval("function wp_roles() {}");'];
        $fpm = new Fpm(Php::native()->withExtensions('opcache'));
        foreach ($endings as $index => $ending) {
            $report = $fpm->request($site->addScript("report$index", Side::REPORT . $ending));
            Side::assertNative(json_decode($report->output, true));
            self::assertSame(self::OWN_ANSWER, $fpm->request($own)->json());
            self::assertSame(['a' => 1], $fpm->request($early)->json());
        }
        $fpm->stop();
    }

    public function testItsAutoloaderIsAskedAndItsFileOfTheSameNameIsRead(): void
    {
        $site = Site::shared();
        $site->write('mock/wp-includes/class-wp-user.php', '<?php class WP_User { const OWN = "own"; }');
        $script = $site->write('mock/run.php', <<<'PHP'
            <?php
            define('ABSPATH', __DIR__ . '/');
            define('WPINC', 'wp-includes');
            spl_autoload_register(fn () => require ABSPATH . WPINC . '/class-wp-user.php');
            echo WP_User::OWN;
            PHP);
        $result = Php::native()->run([$script]);
        self::assertSame([0, 'own', ''], [$result->status, $result->output, $result->errors]);
    }

    public function testAnAnalyserThatLoadsCoresFilesGetsTheirSource(): void
    {
        $script = Site::shared()->write('analyse.php', <<<'PHP'
            <?php
            foreach (['roles', 'role', 'user'] as $name) {
                require __DIR__ . "/wp-includes/class-wp-$name.php";
                echo basename((new ReflectionClass("WP_$name"))->getFileName()), ' ';
            }
            PHP);
        $result = Php::native()->run([$script]);
        self::assertSame([implode(' ', CoreFile::CLASS_FILES) . ' ', ''], [$result->output, $result->errors]);
    }

    public function testLintingStillReadsCoresFile(): void
    {
        $site = Site::shared();
        CoreFile::replace($site, 'class-wp-user.php', '/\z/', '}');
        self::assertSame(255, Php::native()->run(['-l', "$site->root/wp-includes/class-wp-user.php"])->status);
    }
}
