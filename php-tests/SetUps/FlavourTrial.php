<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Differential\Runner;
use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Reports;
use Fastroles\Support\Soak\SmallExtension;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Under `scripts/with-flavour` the tests run on that flavour of PHP, and notice what it reports. */
final class FlavourTrial extends TestCase
{
    /** Names from fixtures/facts.php. */
    private const FACTS = [
        'debug' => ['debug build', 'own allocator'],
        'asan' => ['debug build', 'system allocator', 'sanitized PHP', 'sanitized extension'],
    ];
    /** What each function of fixtures/faulty.c must cause. */
    private const FAULTS = [
        'debug' => ['faulty_write_to_shared_array' => 'Assertion', 'faulty_leak' => 'memory leaks detected'],
        'asan' => ['faulty_write_to_shared_array' => 'Assertion', 'faulty_read_of_freed_string' => 'use-after-free'],
    ];

    /**
     * @testWith ["fork"]
     *           ["fpm"]
     */
    public function testTheFlavourIsInEffect(string $transport): void
    {
        $runner = new Runner(Php::native(), $transport);
        $outcome = $runner->run(Site::shared(), __DIR__ . '/fixtures/facts.php', 'facts');
        $runner->stop();

        self::assertSame('native', $outcome->side(), $outcome->notes());
        foreach ([...self::FACTS[Env::get('TEST_FLAVOUR')], 'roles from the cache'] as $fact) {
            self::assertContains($fact, $outcome->result->json());
        }
        self::assertSame('', Reports::take());
    }

    public static function faults(): iterable
    {
        foreach (self::FAULTS[Env::get('TEST_FLAVOUR')] as $function => $report) {
            yield $function => [$function, $report];
        }
    }

    /** @dataProvider faults */
    public function testAFaultIsNoticed(string $function, string $report): void
    {
        $php = Php::native()->withExtensions(SmallExtension::path(__DIR__ . '/fixtures/faulty.c'));
        Files::write($script = Workspace::path('fault.php'), "<?php $function();");

        $php->run([$script]);
        self::assertStringContainsString($report, Reports::take(), 'On the command line');

        $fpm = new Fpm($php);
        $fpm->request($script);
        $fpm->stop();
        self::assertStringContainsString($report, Reports::take(), 'In PHP-FPM');
    }
}
