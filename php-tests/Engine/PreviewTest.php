<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Tests\Classes\CoreFile;
use PHPUnit\Framework\TestCase;

/** The class files are compiled ahead of their `require`, and compiled code gets notes. PHP code sees neither. */
final class PreviewTest extends TestCase
{
    public static function caches(): iterable
    {
        yield 'without OPcache' => [[]];
        yield 'with OPcache' => [['opcache']];
    }

    /** @dataProvider caches */
    public function testAPatchedFileDeclaresOnceAndInItsTurn(array $extensions): void
    {
        $site = Site::shared();
        CoreFile::replace($site, 'class-wp-user.php', '/\z/', '
            function added() {}
            class Added extends WP_Role {}
            class Counted implements Countable { function count(): int { return 0; } }
            $anonymous = new class {};');
        CoreFile::replace($site, 'class-wp-roles.php', '/\z/', '
            $GLOBALS["seen"][] = [function_exists("added"), class_exists("WP_User")];
            $GLOBALS["seen"][] = array_values(preg_grep("/class-wp-(user|roles?)\.php/", get_included_files()));');
        $script = $site->addScript('look', '
            $classes = array_values(preg_grep("/^(WP_Roles?|WP_User|Added|Counted)$/", get_declared_classes()));
            $functions = array_values(preg_grep("/^.?added\b/", get_defined_functions()["user"]));
            echo json_encode([$seen, $classes, $functions, error_reporting(), count(new Counted())]);');

        $stock = self::twice(Php::stock(), $extensions, $script);

        self::assertSame([false, false], $stock[0][0][0]);
        self::assertSame($stock, self::twice(Php::native(), $extensions, $script));
    }

    public function testACompilersWarningIsRaisedOnce(): void
    {
        $site = Site::shared();
        CoreFile::replace($site, 'class-wp-user.php', '/\z/', 'function added($optional = 1, $required) {}');
        $site->configure('set_error_handler(function ($level, $text, $file) {
            str_ends_with($file, "class-wp-user.php") && $GLOBALS["seen"][] = $text;
        });');
        $stock = $site->run(Php::stock(), 'echo json_encode($seen);')->json();
        self::assertCount(1, $stock);

        $result = $site->run(Php::native(), 'echo json_encode($seen);');
        self::assertSame($stock, $result->json());
        self::assertStringNotContainsString('$optional', $result->errors);
    }

    /** @dataProvider caches */
    public function testABrokenFileFailsAsOnStockAndTheWorkerGoesOn(array $extensions): void
    {
        $site = Site::shared();
        $script = $site->addScript('load', '');
        $level = $site->write('level.php', '<?php echo error_reporting();');
        $whole = CoreFile::read($site, 'class-wp-user.php');
        $outcomes = [];
        foreach ([Php::stock(), Php::native(), Php::assisted()] as $php) {
            $fpm = self::serve($php, $extensions);
            $outcome = [];
            foreach (["$whole }", "$whole class Twice { public \$a, \$a; }", null] as $broken) {
                $path = $site->write('wp-includes/class-wp-user.php', $broken ?? '');
                $broken === null && unlink($path);
                $result = $fpm->request($script);
                $outcome[] = [$result->status, $result->errors, $fpm->request($level)->output];
            }
            $fpm->stop();
            $outcomes[] = $outcome;
        }
        self::assertSame([500, 500, 500], array_column($outcomes[0], 0));
        self::assertSame([$outcomes[0], $outcomes[0]], array_slice($outcomes, 1));
    }

    /**
     * @testWith ["require"]
     *           ["require_once"]
     */
    public function testOneInstructionLoadsTheClassFilesAndOthers(string $require): void
    {
        $site = Site::shared();
        $site->configure('define("SHORTINIT", true);');
        $script = $site->addScript('loop', <<<PHP
            foreach (['class-wp-user', 'capabilities', 'class-wp-role', 'user', 'class-wp-roles'] as \$name) {
                $require ABSPATH . WPINC . "/\$name.php";
            }
            echo json_encode([(new WP_User(2))->has_cap('edit_posts'), fastroles_status()['mode']]);
            PHP);
        foreach (['native', 'assisted'] as $mode) {
            self::assertSame([[true, $mode], [true, $mode]], self::twice(Php::$mode(), ['opcache'], $script));
        }
    }

    /** @dataProvider caches */
    public function testReflectionShowsNoNoteAndNoFurtherClass(array $extensions): void
    {
        $script = Site::shared()->addScript('reflect', '
            $functions = [new ReflectionFunction("map_meta_cap"), new ReflectionMethod("WP_Hook", "apply_filters")];
            foreach ($functions as $function) {
                foreach ([$function, ...$function->getParameters()] as $part) {
                    $seen[] = [(string) $part, count($part->getAttributes())];
                }
            }
            $classes = preg_grep("/^.?wp_(roles?|user)\b/i", get_declared_classes());
            sort($classes);
            echo json_encode([$seen, $classes]);');
        $stock = self::twice(Php::stock(), $extensions, $script);
        self::assertSame($stock, self::twice(Php::native(), $extensions, $script));
    }

    /** `opcache_compile_file()` gives a class no name until its file runs. */
    public function testFilesThatACacheWarmerCompiledAreKnown(): void
    {
        $site = Site::shared();
        $warmer = $site->write('warm.php', '<?php
            foreach (["hook", "post", "roles", "role", "user"] as $name) {
                opcache_compile_file(__DIR__ . "/wp-includes/class-wp-$name.php");
            }');
        $fpm = self::serve(Php::native(), ['opcache']);
        $fpm->request($warmer)->orFail();
        $status = $fpm->request($site->addScript('status', 'echo json_encode(fastroles_status());'))->json();
        $fpm->stop();
        self::assertSame(['native', []], [$status['mode'], $status['shortcuts']['unknown_code']]);
    }

    /** @return list<mixed> The answers with a cold cache and a warm one. */
    private static function twice(Php $php, array $extensions, string $script): array
    {
        $fpm = self::serve($php, $extensions);
        $answers = [$fpm->request($script)->json(), $fpm->request($script)->json()];
        $fpm->stop();
        return $answers;
    }

    private static function serve(Php $php, array $extensions): Fpm
    {
        return new Fpm($php->withExtensions(...$extensions)->withIni(['opcache.file_update_protection' => 0]));
    }
}
