<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Differential\Runner;
use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use Fastroles\Support\Writes\Sequence\Generator;
use Fastroles\Support\Writes\Sequence\Performer;
use Fastroles\Support\Writes\Sequence\Shrinker;
use PHPUnit\Framework\TestCase;

/**
 * Random sequences of role, user, option, array, transaction and site-switch steps go the same way as on stock.
 *
 * TEST_SEED is the first seed and TEST_SEQUENCES their number. A seed also chooses the release and the kind of site.
 * Each sequence runs in the write modes `auto` and `deferred`.
 */
final class RandomSequencesTest extends TestCase
{
    /** @var array<string, Runner> */
    private static array $runners = [];

    public static function tearDownAfterClass(): void
    {
        while ($runner = array_pop(self::$runners)) {
            $runner->stop();
        }
    }

    public static function seeds(): iterable
    {
        $first = (int) (Env::get('TEST_SEED') ?? 1);
        for ($seed = $first; $seed < $first + (int) (Env::get('TEST_SEQUENCES') ?? 100); $seed++) {
            yield "seed $seed" => [$seed];
        }
    }

    /** @dataProvider seeds */
    public function testSameAsStock(int $seed): void
    {
        $releases = Release::underTest();
        $site = Site::shared($releases[intdiv(abs($seed), 2) % count($releases)], multisite: $seed % 2 === 0);
        $transcripts = fn (array $sequence) => self::transcripts($site, $sequence);
        $differs = fn (array $sequence) => count(array_unique($transcripts($sequence))) > 1;

        $sequence = (new Generator($seed))->sequence();
        [$stock, $native] = $transcripts($sequence);
        self::assertStringStartsWith("Ran to its end\n", $stock);
        if ($stock !== $native) {
            $sequence = Shrinker::shrink($sequence, $differs);
            $shrunk = $transcripts($sequence);
            // A fault that doesn't repeat must still fail.
            [$stock, $native] = $shrunk[0] === $shrunk[1] ? [$stock, $native] : $shrunk;
        }
        $layout = $site->multisite ? 'multisite' : 'single';
        self::assertSame($stock, $native, "TEST_SEED=$seed, {$site->release->version} $layout, expected is stock: "
            . json_encode($sequence));
    }

    public function testShrinkingKeepsOnlyTheStepsThatMatter(): void
    {
        $sequence = ['init' => [['a'], ['hook', [['b'], ['hook', [['c'], ['d']]]], 'x'], ['e']], 'main' => [['f']]];
        $fails = fn (array $sequence) => (bool) preg_match('/hook.*"c".*"e"/', json_encode($sequence));
        self::assertSame(['init' => [['hook', [['c']], 'x'], ['e']]], Shrinker::shrink($sequence, $fails));
    }

    /** @return array{string, string} Of stock, and of the extension in a write mode that differs from it, if any does. */
    private static function transcripts(Site $site, array $sequence): array
    {
        $file = Workspace::path('sequence.php');
        $scenario = Performer::class . '::scenario(' . var_export($sequence, true) . ')';
        Files::write($file, "<?php return ['sequence' => $scenario];");
        $transcripts = [];
        foreach (['stock', 'auto', 'deferred'] as $name) {
            $isStock = $name === 'stock' || Env::get('TEST_STOCK_ONLY') !== null;
            $php = $isStock ? Php::stock() : Php::native()->withIni(['fastroles.write_mode' => $name]);
            $side = $php->mode();
            self::$runners[$name] ??= new Runner($php->withExtensions('opcache'), 'fpm');
            $outcome = self::$runners[$name]->run($site, $file, 'sequence');
            self::assertSame($side, $outcome->side(), $outcome->notes());
            // Stock's add_role turns "auto" into "on" even where the changes cancel out. Both mean autoloaded.
            $transcript = str_replace('autoload auto:', 'autoload on:', $outcome->transcript());
            $transcripts[] = ($outcome->reachedItsEnd() ? "Ran to its end\n" : "{$outcome->notes()}\n") . $transcript;
        }
        [$stock, $auto, $deferred] = $transcripts;
        return [$stock, $auto === $stock ? $deferred : $auto];
    }
}
