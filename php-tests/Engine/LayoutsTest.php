<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Process;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** The build's check of PHP's headers, on headers that are altered as a release might alter them. */
final class LayoutsTest extends TestCase
{
    /**
     * @testWith ["zend_fibers.h", "zend_fiber_stack *stack;", "void *more; zend_fiber_stack *stack;", "stack.rs"]
     *           ["zend_attributes.h", "uint32_t argc,", "uint64_t argc,", "class.rs"]
     */
    public function testAChangedHeaderStopsTheBuild(string $header, string $old, string $new, string $file): void
    {
        $phpConfig = 'php-config' . PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
        $ask = fn (string $option): string => trim(Process::run([$phpConfig, $option])->orFail()->output);
        $altered = Workspace::folder('include');
        $original = file_get_contents($ask('--include-dir') . "/Zend/$header");
        Files::write("$altered/$header", str_replace($old, $new, $original));

        $result = Process::run([
            ...['cc', '-D_GNU_SOURCE', '-fsyntax-only', "-I$altered", ...explode(' ', $ask('--includes'))],
            Env::projectRoot() . '/src/engine/layouts.c',
        ]);

        self::assertSame(1, $result->status);
        self::assertStringContainsString("differs from what src/engine/$file expects", $result->errors);
    }
}
