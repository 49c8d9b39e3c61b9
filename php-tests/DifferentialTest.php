<?php

declare(strict_types=1);

namespace Fastroles\Tests;

use Fastroles\Support\Differential\DifferentialTestCase;

/** Every case in scenarios/, on each release, as a single site and as a network. */
final class DifferentialTest extends DifferentialTestCase
{
}
