<?php

declare(strict_types=1);

namespace Fastroles\Tests\Threads;

use Fastroles\Support\Differential\Runner;
use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Host;
use PHPUnit\Framework\TestCase;

/** Under `make soak-threads`, the scenarios and the write tests really run on threads. */
final class ApacheTrial extends TestCase
{
    public function testTheScenariosDo(): void
    {
        $runner = new Runner(Php::native());
        $outcome = $runner->run(Site::shared(), dirname(__DIR__) . '/SetUps/fixtures/facts.php', 'facts');
        $runner->stop();

        self::assertSame('native', $outcome->side(), $outcome->notes());
        foreach (['apache2handler', 'thread safety', 'several threads', 'roles from the cache'] as $fact) {
            self::assertContains($fact, $outcome->result->json());
        }
    }

    public function testTheWriteTestsDo(): void
    {
        $result = Host::native()->request(Site::shared(), 'error_log("Two\nlines");
            return [PHP_SAPI, (bool) PHP_ZTS, basename(readlink("/proc/thread-self")) != getmypid()];');

        self::assertSame(['apache2handler', true, true], $result->json());
        self::assertSame("Two\nlines\n", $result->errors);
    }
}
