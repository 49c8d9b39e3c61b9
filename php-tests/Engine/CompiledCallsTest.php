<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Jit;
use PHPUnit\Framework\TestCase;

/** Machine code that the JIT made for the native classes, run by an installation whose WP_User is patched. */
final class CompiledCallsTest extends TestCase
{
    private const ROUNDS = 40;

    private static ?Site $patched = null;

    public static function cases(): iterable
    {
        yield 'tracing JIT' => ['tracing'];
        yield 'function JIT' => ['function'];
    }

    /** @dataProvider cases */
    public function testThePatchedInstallationRunsItsOwnCode(string $jit): void
    {
        Jit::skipIfBroken($jit);
        $stock = self::afterNeighbour(Php::stock(), $jit);
        $native = self::afterNeighbour(Php::native(), $jit);

        self::assertSame([false, true], [$stock['neighbourIsNative'], $native['neighbourIsNative']]);
        self::assertSame([self::ROUNDS, self::ROUNDS], $stock['seen']['patched']);
        self::assertSame(self::ROUNDS / 2, $stock['seen']['caught']);
        self::assertSame($stock['seen'], $native['seen']);
    }

    /** Makes the calls in an untouched installation, then in the patched one. */
    private static function afterNeighbour(Php $php, string $jit): array
    {
        $fpm = new Fpm($php->withExtensions('opcache')->withIni([
            'opcache.file_update_protection' => 0,
            'opcache.jit' => $jit,
            'opcache.jit_buffer_size' => '128M',
            'opcache.jit_hot_loop' => 2,
        ]));
        $code = sprintf(
            'require %s; echo json_encode([(new ReflectionClass("WP_User"))->isInternal(), make_calls(%d)]);',
            var_export(__DIR__ . '/fixtures/direct-calls.php', true),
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
