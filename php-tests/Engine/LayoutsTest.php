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
    public static function changes(): iterable
    {
        yield 'a field moves' => ['zend_fibers.h', ' *stack;', ' *more, *stack;', 'engine/stack.rs'];
        yield 'a parameter widens' => ['zend_attributes.h', 'uint32_t argc,', 'uint64_t argc,', 'engine/class.rs'];
        yield 'a hash gets more slots' => ['zend_types.h', '(uint32_t)(-(', '(uint32_t)(-2 * (', 'cache/freeze.rs'];
    }

    /** @dataProvider changes */
    public function testAChangedHeaderStopsTheBuild(string $header, string $old, string $new, string $file): void
    {
        $phpConfig = 'php-config' . PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION;
        $ask = fn (string $option): string => trim(Process::run([$phpConfig, $option])->orFail()->output);
        [$original, $altered] = [$ask('--include-dir'), Workspace::folder('include')];
        Process::run(['cp', '-R', "$original/.", $altered])->orFail();
        Files::write("$altered/Zend/$header", str_replace($old, $new, file_get_contents("$original/Zend/$header")));

        $result = Process::run([
            ...['cc', '-D_GNU_SOURCE', '-O2', '-c', '-o', "$altered/layouts.o"],
            ...explode(' ', str_replace($original, $altered, $ask('--includes'))),
            Env::projectRoot() . '/src/engine/layouts.c',
        ]);

        self::assertSame(1, $result->status);
        self::assertStringContainsString("differs from what src/$file expects", $result->errors);
    }
}
