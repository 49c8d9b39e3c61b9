<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** Machine code that the JIT made for the native classes, run by an installation whose WP_User is patched. */
final class CompiledCallsTest extends TestCase
{
    private const ROUNDS = 40;

    private static ?Site $patched = null;

    public static function cases(): iterable
    {
        foreach (['tracing', 'function'] as $jit) {
            yield "$jit JIT, the patch runs" => [$jit, 'count_patched_calls'];
            yield "$jit JIT, stack traces" => [$jit, 'trace_lookups'];
        }
    }

    /** @dataProvider cases */
    public function testThePatchedInstallationRunsItsOwnCode(string $jit, string $function): void
    {
        $stock = self::afterNeighbour(Php::stock(), $jit, $function);
        $native = self::afterNeighbour(Php::native(), $jit, $function);

        self::assertSame([false, true], [$stock['neighbourIsNative'], $native['neighbourIsNative']]);
        self::assertSame($stock['seen'], $native['seen']);
    }

    /** Runs the function in an untouched installation, then in the patched one. */
    private static function afterNeighbour(Php $php, string $jit, string $function): array
    {
        $fpm = new Fpm($php->withExtensions('opcache')->withIni([
            'opcache.file_update_protection' => 0,
            'opcache.jit' => $jit,
            'opcache.jit_buffer_size' => '128M',
            'opcache.jit_hot_loop' => 2,
        ]));
        $code = sprintf(
            'require %s; echo json_encode([(new ReflectionClass("WP_User"))->isInternal(), %s(%d)]);',
            var_export(__DIR__ . '/fixtures/direct-calls.php', true),
            $function,
            self::ROUNDS,
        );
        try {
            [$neighbourIsNative] = $fpm->request(Site::shared()->addScript('calls', $code))->json();
            [, $seen] = $fpm->request(self::patched()->addScript('calls', $code))->json();
        } finally {
            $fpm->stop();
        }
        return ['neighbourIsNative' => $neighbourIsNative, 'seen' => $seen];
    }

    private static function patched(): Site
    {
        if (self::$patched === null) {
            self::$patched = new Site(Release::newest());
            $path = 'wp-includes/class-wp-user.php';
            self::$patched->write($path, preg_replace(
                ['/function __construct\([^{]+\{/', '/function has_cap\([^{]+\{/'],
                ['$0 @$GLOBALS["constructed"]++;', '$0 if ("edit_pages" === $cap) { return false; }'],
                file_get_contents(self::$patched->root . "/$path"),
            ));
        }
        return self::$patched;
    }
}
