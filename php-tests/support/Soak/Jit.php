<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use PHPUnit\Framework\Assert;

final class Jit
{
    /** Skips the test where the JIT can't run even stock WordPress. */
    public static function skipIfBroken(?string $kind): void
    {
        if ($kind === 'function' && PHP_VERSION_ID === 80507) {
            Assert::markTestSkipped("PHP 8.5.7's function JIT crashes on WordPress without the extension.");
        }
    }
}
