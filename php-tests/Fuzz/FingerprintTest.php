<?php

declare(strict_types=1);

namespace Fastroles\Tests\Fuzz;

use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Soak\Effort;
use PHPUnit\Framework\TestCase;

final class FingerprintTest extends TestCase
{
    private const FIXTURE = __DIR__ . '/fixtures/fingerprints.php';
    private const ROUNDS = 10_000;

    public function testAgreesWithPhpsLexerOnAnyBytes(): void
    {
        $totals = [];
        for ($batch = 0; $batch < Effort::count(quick: 1, long: 100); $batch++) {
            $seed = Effort::seed() . "/$batch";
            $arguments = [self::FIXTURE, $seed, (string) self::ROUNDS, Release::newest()->folder];
            ['faults' => $faults, 'counts' => $counts] = Php::native()->run($arguments)->json();
            self::assertSame([], $faults, "Seed $seed");
            foreach ($counts as $name => $count) {
                self::assertGreaterThan(100, $count, "Too few $name");
                $totals[$name] = ($totals[$name] ?? 0) + $count;
            }
        }
        Effort::report('fingerprints', $totals);
    }
}
