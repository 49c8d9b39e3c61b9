<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Effort;
use Fastroles\Support\Soak\Fixture;
use PHPUnit\Framework\TestCase;

/** The cycle collector runs at each point of each kind of change, and a destructor calls back into the role API. */
final class CollectorTest extends TestCase
{
    /** Each change of the fixture, with the traces that it leaves in the roles. */
    private const CHANGES = [
        'a grant' => ['granted'],
        'a revocation' => ['revoked'],
        'a new role' => ['added'],
        'a removed role' => ['removed'],
        'grants in a hook' => ['granted', 'revoked', 'third'],
        'a rebuild in a hook' => [],
        'a merge' => ['granted'],
        'loads and checks' => [],
        "a user's role" => [],
    ];
    private const QUICK_REACTIONS = 'reads,revokes';
    private const CHANGING_REACTIONS = ['grants', 'revokes', 'adds a role'];

    public static function sweeps(): iterable
    {
        foreach (array_keys(self::CHANGES) as $change) {
            // Stock shows that the expectations are its own.
            foreach ([...(Effort::isLong() ? ['stock'] : []), 'native', 'assisted'] as $mode) {
                yield "$change, $mode" => [$change, $mode];
            }
        }
    }

    /** @dataProvider sweeps */
    public function testNothingCrashesAndNoChangeIsLost(string $change, string $mode): void
    {
        $script = Fixture::addTo(Site::shared(), __DIR__ . '/fixtures/collector-sweep.php');
        $env = ['change' => $change, 'reactions' => Effort::isLong() ? '' : self::QUICK_REACTIONS];
        $result = Php::$mode()->deferring()->start([$script], $env)->wait(1_800);
        ['mode' => $ranIn, 'outcomes' => $outcomes] = $result->json();

        self::assertSame($mode, $ranIn);
        self::assertDoesNotMatchRegularExpression('/fastroles:|panicked|leak/', $result->errors);
        foreach ($outcomes as $reaction => $byPoint) {
            $undisturbed = array_pop($byPoint);
            self::assertNotEmpty($byPoint, 'The collector never ran');
            foreach ($byPoint as $point => $outcome) {
                $case = "A destructor $reaction at point $point: " . json_encode($outcome);
                self::assertSame($outcome['objects'], $outcome['next row'], $case);
                // On stock too, an exception or a reload undoes the call that it breaks into.
                if (!$outcome['interrupted'] && $reaction !== 'reloads') {
                    $inner = in_array($reaction, self::CHANGING_REACTIONS, true) ? ['inner'] : [];
                    self::assertSame([...self::CHANGES[$change], ...$inner], $outcome['objects'], $case);
                    self::assertSame(self::CHANGES[$change], array_diff($outcome['row'], ['inner']), $case);
                    self::assertSame($undisturbed['user'], $outcome['user'], $case);
                }
            }
        }
    }
}
