<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Differential\DifferentialTestCase;
use Fastroles\Support\Differential\Runner;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Effort;

/**
 * The scenarios in another PHP set-up, on the newest release: all in the long form, else the basics.
 *
 * A case that suits both kinds of site runs as a single site only.
 */
abstract class SetUpTestCase extends DifferentialTestCase
{
    protected const TRANSPORT = 'fpm';
    /** Names from fixtures/facts.php that hold in this set-up. */
    protected const FACTS = [];

    public static function cases(): iterable
    {
        $seen = [];
        foreach (parent::cases() as $name => [$file, $case, $release, $multisite]) {
            if (!isset($seen[$file][$case]) && (Effort::isLong() || static::isQuick($file, $case, $multisite))) {
                yield $name => [$file, $case, $release, $multisite];
            }
            $seen[$file][$case] = true;
        }
    }

    public function testTheSetUpIsInEffect(): void
    {
        $outcome = self::sharedRunner(Php::native())->run(Site::shared(), __DIR__ . '/fixtures/facts.php', 'facts');

        self::assertSame('native', $outcome->side(), $outcome->notes());
        foreach ([...static::FACTS, 'roles from the cache'] as $fact) {
            self::assertContains($fact, $outcome->result->json());
        }
    }

    /** Turns the plain set-up of either side into this one. */
    protected static function configure(Php $php): Php
    {
        return $php;
    }

    protected static function isQuick(string $file, string $case, bool $multisite): bool
    {
        return basename($file) === 'basics.php';
    }

    protected static function releases(): array
    {
        return [Release::newest()];
    }

    protected static function runner(Php $php): Runner
    {
        return new Runner(static::configure($php), static::TRANSPORT);
    }
}
