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
    /** Large tables of cases that turn on how PHP works, and hardly on the release. */
    private const ABOUT_PHP = ['interruptions.php', 'live-arrays.php'];

    public static function cases(): iterable
    {
        foreach (parent::cases() as $name => [$file, $case, $release, $multisite]) {
            if (!self::isBriefOn($release) || !in_array(basename($file), self::ABOUT_PHP, true)) {
                yield $name => [$file, $case, $release, $multisite];
            }
        }
    }

    protected static function releases(): array
    {
        return Release::underTest(evenUnknown: self::runsBothModes());
    }

    protected static function extensions(Release $release, string $file): array
    {
        $isBrief = self::isBriefOn($release);
        $sides = match (true) {
            !self::runsBothModes(), $isBrief && $release->isKnown() => parent::extensions($release, $file),
            $release->isKnown() => [Php::native(), Php::assisted()],
            default => [Php::assisted()],
        };
        $deferring = array_map(static fn (Php $php) => $php->deferring(), $sides);
        return self::runsBothModes() && !$isBrief ? [...$sides, ...$deferring] : $sides;
    }

    /** `make test` runs an older release on one side only, and without `ABOUT_PHP`. `make soak-releases` runs it all. */
    private static function isBriefOn(Release $release): bool
    {
        return Env::get('TEST_BRIEF') !== null && version_compare($release->version, Release::newest()->version, '<');
    }

    /** One run on stock then serves for all sides: native and assisted, in the write modes `auto` and `deferred`. */
    private static function runsBothModes(): bool
    {
        return Env::get('TEST_BOTH_MODES') !== null;
    }
}
