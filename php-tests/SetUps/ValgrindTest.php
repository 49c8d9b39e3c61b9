<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Differential\Runner;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Differential\Stage;
use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Reports;
use Fastroles\Support\Soak\ValgrindTransport;

/**
 * Under valgrind with PHP's own allocator off: no bad read or write, and no more leaked than on stock.
 *
 * @group valgrind
 */
final class ValgrindTest extends SetUpTestCase
{
    protected const TRANSPORT = ValgrindTransport::class;
    protected const FACTS = ['system allocator'];
    private const LEAK = '/^==\d+== ([\d,]+) [^\n]* definitely lost .*?^==\d+== \n/ms';

    private static ?Runner $watchedStock = null;

    public static function setUpBeforeClass(): void
    {
        Process::run([Env::projectRoot() . '/scripts/install-packages', 'valgrind'], seconds: 600)->orFail();
    }

    public static function tearDownAfterClass(): void
    {
        self::$watchedStock?->stop();
        parent::tearDownAfterClass();
    }

    /** @dataProvider cases */
    public function testSameAsStock(string $file, string $case, Release $release, bool $multisite): void
    {
        parent::testSameAsStock($file, $case, $release, $multisite);

        $reports = ValgrindTransport::takeReports();
        self::assertSame('', preg_replace(self::LEAK, '', $reports));
        if ($reports !== '' && $case !== Reports::CASE_THAT_LEAKS) {
            // PHP leaves cycles behind at its end, and some cases make them.
            self::$watchedStock ??= new Runner(ValgrindTransport::watch(Php::stock(), checkLeaks: true), 'fork');
            self::$watchedStock->run(Site::shared($release, $multisite), $file, $case);
            $onStock = self::leakedBytes(ValgrindTransport::takeReports());
            self::assertLessThanOrEqual($onStock, self::leakedBytes($reports), $reports);
        }
    }

    /** Each start of WordPress is slow here. These cases share one. */
    protected static function isQuick(string $file, string $case, bool $multisite): bool
    {
        $scenario = Scenario::allIn($file)[$case];
        return parent::isQuick($file, $case, $multisite)
            && !$multisite && !$scenario->dies && $scenario->firstStage() === Stage::Loaded;
    }

    protected function tearDown(): void
    {
        self::assertSame('', ValgrindTransport::takeReports());
    }

    private static function leakedBytes(string $reports): int
    {
        preg_match_all(self::LEAK, $reports, $leaks);
        return array_sum(str_replace(',', '', $leaks[1]));
    }
}
