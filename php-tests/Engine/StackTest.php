<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** A filter that checks capabilities without end must end the request, and not the worker. */
final class StackTest extends TestCase
{
    private const RUNAWAY = '
        $depth = 0;
        $user = new WP_User(1);
        add_filter("user_has_cap", function () use ($user, &$depth) { $depth++; $user->has_cap("read"); });
        register_shutdown_function(function () use (&$depth) { echo $depth; });
        $start = fn () => $user->has_cap("read");';

    public function testOnTheMainStack(): void
    {
        $php = Php::native()->wrappedIn('prlimit', '--stack=' . self::room(8 << 20));
        self::assertGreaterThan(1000, self::depthReached($php, '$start();'));
    }

    /** The depth shows that the guard reads the fiber's own bounds. */
    public function testInAFiber(): void
    {
        $code = '(new Fiber($start))->start();';
        $small = self::depthReached(Php::native()->withIni(['fiber.stack_size' => self::room(512 << 10)]), $code);
        $large = self::depthReached(Php::native()->withIni(['fiber.stack_size' => self::room(2 << 20)]), $code);

        self::assertGreaterThan(50, $small);
        self::assertGreaterThan(4 * $small, $large);
    }

    /** A sanitizer's frames are larger. */
    private static function room(int $bytes): int
    {
        return Env::get('TEST_FLAVOUR') === 'asan' ? 2 * $bytes : $bytes;
    }

    private static function depthReached(Php $php, string $code): int
    {
        $result = Site::shared()->run($php, self::RUNAWAY . $code);
        self::assertSame(255, $result->status, "$result");
        self::assertStringContainsString('Maximum call stack size reached in a role or capability call', "$result");
        return (int) $result->output;
    }
}
