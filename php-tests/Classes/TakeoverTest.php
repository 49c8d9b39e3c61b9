<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** When the native classes take the place of core's, and when they don't. */
final class TakeoverTest extends TestCase
{
    public function testEachReleaseIsKnownByItsOwnFingerprint(): void
    {
        $releases = [];
        foreach (Release::underTest() as $release) {
            $report = Side::report(Site::shared($release));
            Side::assertNative($report);
            self::assertTrue($release->isAtLeast($report['status']['release']));
            $releases[$report['status']['fingerprint']] = $report['status']['release'];
        }
        self::assertSameSize(Release::underTest(), array_unique($releases));
    }

    public function testStockRunsWhenDisabled(): void
    {
        $result = Site::shared()->run(Php::native()->withIni(['fastroles.enable' => 0]), Side::REPORT);
        Side::assertStock($result->json(), '/fastroles\.enable/');
        self::assertSame('', $result->errors);
    }

    public function testEachPoolHasItsOwnSetting(): void
    {
        $script = Site::shared()->addScript('report', Side::REPORT);
        $php = Php::native()->withExtensions('opcache');
        $fpm = new Fpm($php, pools: ['on' => [], 'off' => ['fastroles.enable' => 0]]);
        foreach (range(1, 2) as $round) {
            Side::assertStock($fpm->request($script, pool: 'off')->json(), '/fastroles\.enable/');
            Side::assertNative($fpm->request($script, pool: 'on')->json());
        }
        $fpm->stop();
    }

    public function testAFolderHasItsOwnSetting(): void
    {
        $site = Site::shared();
        $site->write('off/.user.ini', 'fastroles.enable = 0');
        $off = $site->write('off/report.php', '<?php require __DIR__ . "/../wp-load.php";' . Side::REPORT);
        $fpm = new Fpm(Php::native());
        $request = fn (string $script) => $fpm->request($script, server: ['DOCUMENT_ROOT' => $site->root])->json();
        Side::assertNative($request($site->addScript('report', Side::REPORT)));
        Side::assertStock($request($off), '/fastroles\.enable/');
        Side::assertNative($request("$site->root/report.php"));
        $fpm->stop();
    }

    /**
     * @testWith ["class-wp-roles.php", "get_role"]
     *           ["class-wp-role.php", "has_cap"]
     *           ["class-wp-user.php", "has_cap"]
     */
    public function testAPatchToOneFileIsNeverMasked(string $file, string $method): void
    {
        $site = Site::shared();
        CoreFile::prepend($site, $file, $method, 'if (func_get_arg(0) === "probe") { return "patched"; }');
        $report = Side::report($site);
        Side::assertStock($report, '/' . preg_quote($report['status']['fingerprint']) . '/');
        self::assertNull($report['status']['release']);

        $probe = 'echo get_role("probe"), get_role("editor")->has_cap("probe"), get_userdata(2)->has_cap("probe");';
        self::assertSame('patched', $site->run(Php::native(), $probe)->orFail()->output);
    }

    /** @dataProvider smallPatches */
    public function testTheSmallestChangeOfCodeCounts(string $pattern, string $with): void
    {
        $site = Site::shared();
        CoreFile::replace($site, 'class-wp-user.php', $pattern, $with);
        self::assertFalse(Side::report($site)['status']['active']);
    }

    public static function smallPatches(): array
    {
        return [
            'an operator' => ['/if \( \$value < 1 \)/', 'if ( $value <= 1 )'],
            'a space in a string' => ["/'<code>WP_User/", "'<code> WP_User"],
            'a comment in a string' => ["/'<code>WP_User/", "'<code>/**/WP_User"],
            'an attribute, which starts like a comment' => ['/^#\[AllowDynamicProperties\]/m', '#[Patched] $0'],
            'code after the class' => ['/\z/', "\ndefine('PATCHED', true);"],
            'code after a closing tag in a comment' => ['/\z/', "\n// ?><?php define('PATCHED', true);"],
            'code after a carriage return in a comment' => ['/\z/', "\n// \rdefine('PATCHED', true);"],
        ];
    }

    /** @dataProvider cosmeticChanges */
    public function testLineEndsAndCommentsDoNotCount(string $pattern, string $with): void
    {
        $site = Site::shared();
        foreach (CoreFile::CLASS_FILES as $file) {
            CoreFile::replace($site, $file, $pattern, $with, limit: -1);
        }
        Side::assertNative(Side::report($site));
    }

    public static function cosmeticChanges(): array
    {
        return [
            'CRLF' => ['/\n/', "\r\n"],
            'spaces for tabs' => ['/^\t+/m', '  '],
            'no doc comments' => ['~^\s*/\*\*$.*?\*/~ms', ''],
            'more comments' => ['/^\t+\$this->.*;$/m', "\$0 /* it's */ # \"one\n// more {"],
        ];
    }

    public function testATrustedFingerprintIsNativeWithTheBehaviourThatItNames(): void
    {
        $site = Site::shared();
        CoreFile::prepend($site, 'class-wp-role.php', 'has_cap', '$patched = true;');
        $fingerprint = Side::report($site)['status']['fingerprint'];
        $trusting = fn (string $setting) => Php::native()->withIni(['fastroles.trust' => $setting]);

        Side::assertNative(Side::report($site, $trusting("other, $fingerprint")));
        $code = 'echo json_encode([fastroles_status()["release"], add_role("a", "A", ["read"])->capabilities]);';
        self::assertSame(['6.7', ['read']], $site->run($trusting("$fingerprint:6.7"), $code)->json());
        self::assertFalse(Side::report($site, $trusting(substr($fingerprint, 0, -1)))['status']['active']);
    }

    public function testAnUnknownVersionIsLoggedOncePerServerStart(): void
    {
        $site = Site::shared();
        CoreFile::prepend($site, 'class-wp-user.php', 'exists', '$patched = true;');
        $script = $site->addScript('report', Side::REPORT);
        $log = $site->write('php.log', '');
        $php = Php::native()->withExtensions('opcache')->withIni(['error_log' => $log]);
        $fpm = new Fpm($php, workers: 2, directives: ['pm.max_requests = 2']);
        $serve = function () use ($fpm, $script, $log): array {
            foreach (array_map(fn () => $fpm->send($script), range(1, 6)) as $request) {
                Side::assertStock($request->wait()->json(), '/./');
            }
            return array_values(preg_grep('/fastroles: /', file($log)));
        };

        $lines = $serve();
        self::assertCount(1, $lines);
        self::assertStringContainsString($fpm->request($script)->json()['status']['fingerprint'], $lines[0]);
        $fpm->reload();
        self::assertCount(2, $serve());
        $fpm->stop();
    }

    /**
     * @testWith [[]]
     *           [["opcache"]]
     */
    public function testAWorkerFollowsAPatchAndItsRemoval(array $extensions): void
    {
        $site = Site::shared();
        $script = $site->addScript('report', Side::REPORT);
        $original = CoreFile::read($site, 'class-wp-user.php');
        $fpm = new Fpm(Php::native()->withExtensions(...$extensions));
        Side::assertNative($fpm->request($script)->json());

        // Neither the size nor the time of the file gives this one away. OPcache goes by the time, on stock too.
        $path = "$site->root/wp-includes/class-wp-user.php";
        $time = filemtime($path);
        CoreFile::replace($site, 'class-wp-user.php', '/\$value < 1/', '$value < 0');
        touch($path, $extensions === [] ? $time : $time + 1);
        Side::assertStock($fpm->request($script)->json(), '/./');

        $site->write('wp-includes/class-wp-user.php', $original);
        Side::assertNative($fpm->request($script)->json());
        $fpm->stop();
    }

    public function testCoresFilesCountAsIncluded(): void
    {
        $code = <<<'PHP'
            chdir(ABSPATH);
            $results = [];
            foreach (['roles', 'role', 'user'] as $name) {
                $results[] = require_once ABSPATH . WPINC . "/class-wp-$name.php";
                $results[] = include_once ABSPATH . "wp-admin/../wp-includes//class-wp-$name.php";
                $results[] = require_once "./wp-includes/class-wp-$name.php";
            }
            echo json_encode([$results, get_included_files(), (new ReflectionClass('WP_User'))->isInternal()]);
            PHP;
        $site = Site::shared();
        [$results, $files] = $site->run(Php::stock(), $code)->json();
        self::assertContains("$site->root/wp-includes/class-wp-user.php", $files);
        foreach ([Php::native(), Php::native()->withExtensions('opcache')] as $php) {
            self::assertSame([$results, $files, true], $site->run($php, $code)->json());
        }
    }

    public function testRequiringAClassFileAgainIsFatalAsOnStock(): void
    {
        foreach ([Php::stock(), Php::native()] as $php) {
            $result = Site::shared()->run($php, 'require ABSPATH . WPINC . "/class-wp-user.php";');
            self::assertSame(255, $result->status);
            self::assertMatchesRegularExpression('/Cannot (re)?declare class WP_User/', $result->errors);
        }
    }

    public function testEachClassAppearsWhenItsFileIsRequired(): void
    {
        $site = Site::shared();
        $look = '$GLOBALS["seen"][] = array_map("class_exists", ["WP_Roles", "WP_Role", "WP_User"]);';
        $settings = file_get_contents("$site->root/wp-settings.php");
        $pattern = "~^require .*/(capabilities|class-wp-(roles|role|user))\.php';$~m";
        $site->write('wp-settings.php', preg_replace($pattern, '$0' . addcslashes($look, '$'), $settings));
        $seen = $site->run(Php::stock(), 'echo json_encode($seen);')->json();
        self::assertCount(4, $seen);
        $code = 'echo json_encode([$seen, fastroles_status()["active"]]);';
        self::assertSame([$seen, true], $site->run(Php::native(), $code)->json());
    }

    public function testShortInitLeavesTheNamesFreeUntilTheScriptAsks(): void
    {
        $site = Site::shared();
        $site->configure('define("SHORTINIT", true);');
        $code = <<<'PHP'
            $before = [class_exists('WP_User'), fastroles_status()['active']];
            foreach (['class-wp-user', 'class-wp-role', 'class-wp-roles', 'capabilities', 'user'] as $name) {
                require ABSPATH . WPINC . "/$name.php";
            }
            echo json_encode([$before, (new WP_User(2))->has_cap('edit_posts'), fastroles_status()['active']]);
            PHP;
        self::assertSame([[false, false], true, true], $site->run(Php::native(), $code)->json());
    }

    public function testStockRunsIfOneNameIsTaken(): void
    {
        $site = Site::shared();
        $site->write('own-user.php', CoreFile::read($site, 'class-wp-user.php'));
        $site->configure('require __DIR__ . "/own-user.php";');
        $settings = file_get_contents("$site->root/wp-settings.php");
        $site->write('wp-settings.php', preg_replace("~^require .*/class-wp-user\.php';$~m", '', $settings));
        Side::assertStock(Side::report($site), '/WP_User/');
    }

    public function testStockRunsUnderAStreamWrapperThatCouldRewriteCore(): void
    {
        $site = Site::shared();
        $site->configure('require ' . var_export(__DIR__ . '/fixtures/file-wrapper.php', true) . ';');
        $settings = file_get_contents("$site->root/wp-settings.php");
        $site->write('wp-settings.php', strtr($settings, [
            "'/class-wp-roles.php';" => "'/class-wp-roles.php'; \$wrapFiles();",
            "'/capabilities.php';" => "'/capabilities.php'; \$wrapFiles();",
            "'/class-wp-role.php';" => "'/class-wp-role.php'; \$wrapFiles();",
        ]));
        Side::assertStock(Side::report($site), '/wrapper/');
    }
}
