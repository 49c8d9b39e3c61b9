<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\ChecksReports;
use PHPUnit\Framework\TestCase;

/** Compares stock with the extension on every scenario. A subclass may choose another set-up, or fewer cases. */
abstract class DifferentialTestCase extends TestCase
{
    use ChecksReports;

    /** @var array<string, Runner> */
    private static array $runners = [];

    public static function tearDownAfterClass(): void
    {
        while ($runner = array_pop(self::$runners)) {
            $runner->stop();
        }
    }

    /** @return iterable<string, array{string, string, Release, bool}> */
    public static function cases(): iterable
    {
        foreach (static::releases() as $release) {
            foreach (Env::words('TEST_LAYOUTS', 'single multisite') as $layout) {
                $multisite = ['single' => false, 'multisite' => true][$layout];
                foreach (static::files() as $file) {
                    foreach (Scenario::allIn($file) as $case => $scenario) {
                        if ($scenario->suits($release, $multisite)) {
                            $name = basename($file, '.php') . ": $case, $release->version $layout";
                            yield $name => [$file, $case, $release, $multisite];
                        }
                    }
                }
            }
        }
    }

    /** @dataProvider cases */
    public function testSameAsStock(string $file, string $case, Release $release, bool $multisite): void
    {
        $site = Site::shared($release, $multisite);
        $scenario = Scenario::allIn($file)[$case];
        $stockOnly = Env::get('TEST_STOCK_ONLY') !== null;

        $stock = self::runSide(Php::stock(), $site, $file, $case);
        if (Env::get('TEST_SHOW') !== null) {
            fwrite(STDERR, "\n{$this->dataName()}\n" . strstr($stock->transcript(), $stock->rows, true));
        }
        foreach ($stockOnly ? [Php::stock()] : static::extensions($release, $file) as $php) {
            $ours = self::runSide($php, $site, $file, $case);

            $notes = "On stock: {$stock->notes()}\nOn the extension, " . self::nameOf($php) . ": {$ours->notes()}";
            self::assertSame(!$scenario->dies, $stock->reachedItsEnd(), "The case must end as `dies` says.\n$notes");
            $difference = Diff::between($stock->transcript(), $ours->transcript());
            self::assertTrue($difference === '', "$difference\n$notes");
            $surplus = IntendedDifferences::surplusWriteHooks($stock->writeHooks(), $ours->writeHooks());
            self::assertSame([], $surplus, $notes);
        }
        if ($stockOnly) {
            self::markTestIncomplete('The case repeats on stock. The extension did not run.');
        }
    }

    /** @return list<string> */
    protected static function files(): array
    {
        return glob(Env::projectRoot() . '/php-tests/scenarios/*.php');
    }

    /** @return list<Release> */
    protected static function releases(): array
    {
        return Release::underTest();
    }

    /** @return non-empty-list<Php> The sides to compare with stock. */
    protected static function extensions(Release $release, string $file): array
    {
        return [Php::native()];
    }

    /** Called once for each side. */
    protected static function runner(Php $php): Runner
    {
        return new Runner($php);
    }

    /** The runner that this class's tests share, since each start of a server compiles WordPress again. */
    protected static function sharedRunner(Php $php): Runner
    {
        return self::$runners[self::nameOf($php)] ??= static::runner($php);
    }

    private static function nameOf(Php $php): string
    {
        return trim("{$php->mode()} " . ($php->ini['fastroles.write_mode'] ?? ''));
    }

    private static function runSide(Php $php, Site $site, string $file, string $case): Outcome
    {
        $side = $php->mode();
        $outcome = self::sharedRunner($php)->run($site, $file, $case);
        self::assertFalse($outcome->crashed(), "The $side side crashed: {$outcome->notes()}");
        self::assertSame($side, $outcome->side(), "The wrong classes ran: {$outcome->notes()}");
        return $outcome;
    }
}
