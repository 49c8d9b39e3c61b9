<?php

declare(strict_types=1);

namespace Fastroles\Tests\Harness;

use Fastroles\Support\Differential\Diff;
use Fastroles\Support\Differential\Exporter;
use Fastroles\Support\Differential\IntendedDifferences;
use Fastroles\Support\Differential\Runner;
use Fastroles\Support\Php;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** A comparison is worth only what the runner notices. */
final class RunnerTest extends TestCase
{
    private const PROBES = __DIR__ . '/fixtures/probes.php';

    /**
     * @testWith ["fork"]
     *           ["cli"]
     *           ["fpm"]
     *           ["nginx"]
     */
    public function testRecordsWhatACaseDoesAndLeavesNoTrace(string $transport): void
    {
        $runner = new Runner(new Php(), $transport);
        $run = fn (string $case) => $runner->run(Site::shared(), self::PROBES, $case);

        $first = $run('changes things');
        self::assertSame('stock', $first->side());
        self::assertTrue($first->reachedItsEnd(), $first->notes());
        $expected = ['hook add_user_role', 'user: 6', '0 => "default_role"', 'division throws DivisionByZeroError',
            'E_USER_NOTICE', 'output: "printed"', '"review" => true', 'user 6 wp_capabilities'];
        self::assertStringMatchesFormat('%A' . implode('%A', $expected) . '%A', $first->transcript());
        self::assertStringMatchesFormat('wp_user_roles %x updated_option', implode("\n", $first->writeHooks()));

        $thrown = $run('throws');
        self::assertFalse($thrown->reachedItsEnd());
        self::assertStringStartsWith("init: 0\nE_ERROR Uncaught LogicException", $thrown->transcript());
        self::assertTrue($run('is killed')->crashed());
        self::assertSame($first->transcript(), $run('changes things')->transcript());
        $runner->stop();
    }

    public function testExportTellsLookalikesApart(): void
    {
        $object = (object) [];
        $values = [1, '1', 1.0, true, null, '', [], $object, ['a' => 1, 'b' => 1], ['b' => 1, 'a' => 1],
            [$object, $object], [$object, clone $object], "\xff", '\377'];
        self::assertSameSize($values, array_unique(array_map([Exporter::class, 'export'], $values)));
    }

    public function testADifferenceIsShownUnderItsLabel(): void
    {
        $text = "label: [\n" . str_repeat("  same\n", 20);
        self::assertSame('', Diff::between($text, $text));
        self::assertStringMatchesFormat('%A@@ label: [%A-  1%A+  2%A', Diff::between("$text  1", "$text  2"));
        self::assertNotSame('', Diff::between("\0", "\0\0"));
    }

    public function testWriteHooksMayOnlyBeLeftOut(): void
    {
        $stock = ['roles 1 updated', 'meta 1 updated', 'roles 2 updated'];
        $surplus = fn (string ...$native) => IntendedDifferences::surplusWriteHooks($stock, $native);
        self::assertSame([], $surplus('roles 2 updated', 'meta 1 updated'));
        self::assertSame(['roles 3 updated'], $surplus('roles 3 updated'));
        self::assertSame(['roles 1 updated'], $surplus('roles 2 updated', 'roles 1 updated'));
        self::assertSame(['meta 1 updated'], $surplus('meta 1 updated', 'meta 1 updated'));
    }
}
