<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Differential\DifferentialTestCase;

/** Apart from the other scenarios, since not every set-up can load PHPUnit beside WordPress. */
final class MocksTest extends DifferentialTestCase
{
    protected static function files(): array
    {
        return [__DIR__ . '/fixtures/mocks.php'];
    }
}
