<?php

declare(strict_types=1);

namespace Fastroles\Tests\Fuzz;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Effort;
use Fastroles\Support\Soak\Fixture;
use PHPUnit\Framework\TestCase;

/** Whatever bytes the option holds, PHP code can't tell the cache's arrays from those of `unserialize()`. */
final class DecodingTest extends TestCase
{
    /** Few enough for one request to hold them all in the segment. */
    private const BATCH = 2_000;

    public function testSameAsStock(): void
    {
        $script = Fixture::addTo(Site::shared(), __DIR__ . '/fixtures/decode.php');
        $sides = [Php::stock(), Php::native()->withIni(['fastroles.protect_memory' => 1])];
        $batches = Effort::count(quick: 1, long: 100);

        $shared = 0;
        for ($batch = 0; $batch < $batches; $batch++) {
            $arguments = [$script, $seed = Effort::seed() . "/$batch", (string) self::BATCH];
            $run = fn (string ...$more) => array_map(
                fn (Php $php) => $php->run([...$arguments, ...$more])->orFail()->output,
                $sides,
            );
            [$stock, $native] = array_map(fn (string $lines) => explode("\n", trim($lines)), $run());
            self::assertCount(self::BATCH, $native);
            self::assertSame([], preg_grep('/^1/', $stock));
            $shared += count(preg_grep('/^1/', $native));
            foreach (array_diff_assoc($stock, preg_replace('/^1/', '0', $native)) as $number => $line) {
                self::assertSame(...$run("$number"), message: "Value $number of seed $seed");
                self::fail("Value $number of seed $seed differs only now and then.");
            }
        }

        $values = $batches * self::BATCH;
        self::assertGreaterThan($values / 4, $shared);
        self::assertLessThan($values * 3 / 4, $shared);
        Effort::report('decoding', compact('values', 'shared'));
    }
}
