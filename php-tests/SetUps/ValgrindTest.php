<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Differential\Stage;
use Fastroles\Support\Env;
use Fastroles\Support\Process;
use Fastroles\Support\Soak\ValgrindTransport;

/**
 * Under valgrind with PHP's own allocator off: no bad read or write, and no leak.
 *
 * @group valgrind
 */
final class ValgrindTest extends SetUpTestCase
{
    protected const TRANSPORT = ValgrindTransport::class;
    protected const FACTS = ['system allocator'];

    public static function setUpBeforeClass(): void
    {
        Process::run([Env::projectRoot() . '/scripts/install-packages', 'valgrind'], seconds: 600)->orFail();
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
}
