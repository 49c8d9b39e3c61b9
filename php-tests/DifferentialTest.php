<?php

declare(strict_types=1);

namespace Fastroles\Tests;

use Fastroles\Support\Differential\DifferentialTestCase;
use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Release;

/** Every case in scenarios/, on each release, as a single site and as a network. */
final class DifferentialTest extends DifferentialTestCase
{
    protected static function releases(): array
    {
        return Release::underTest(evenUnknown: self::runsBothModes());
    }

    protected static function extensions(Release $release): array
    {
        return match (true) {
            !self::runsBothModes() => parent::extensions($release),
            $release->isKnown() => [Php::native(), Php::assisted()],
            default => [Php::assisted()],
        };
    }

    /** One run on stock then serves for both comparisons. */
    private static function runsBothModes(): bool
    {
        return Env::get('TEST_BOTH_MODES') !== null;
    }
}
