<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Effort;
use Fastroles\Support\Soak\Fixture;
use PHPUnit\Framework\TestCase;

/** Memory after a warm-up, against memory at the end. */
final class MemoryGrowthTest extends TestCase
{
    /** Bytes. Allocators keep some freed blocks. In the long forms, one small block lost per round is far more. */
    private const NOISE = ['php' => 8 << 10, 'malloc' => 16 << 10, 'resident' => 512 << 10];
    private const FIXTURE = __DIR__ . '/fixtures/operate.php';
    private const FIRST_NUMBER = 1_000_000;

    public function testOperationsInOneProcess(): void
    {
        $operations = Effort::count(quick: 5_000, long: 100_000);
        $warmUp = 2_500;
        $env = array_map(strval(...), ['from' => self::FIRST_NUMBER, 'count' => $warmUp + $operations, 'step' => 500]);

        $result = self::php()->start([Fixture::addTo(Site::shared(), self::FIXTURE)], $env)->wait(1_800)->orFail();

        $samples = array_map(fn ($line) => json_decode($line, true), explode("\n", trim($result->output)));
        self::assertSame('', $result->errors);
        $this->assertNoGrowth($samples[$warmUp / 500 - 1], end($samples), compact('operations'));
    }

    /** Each request starts on a role set of its own, and three in four end badly inside one of our methods. */
    public function testRequestsInOneWorker(): void
    {
        $requests = Effort::count(quick: 120, long: 10_000);
        $warmUp = 40;
        $script = Fixture::addTo(Site::shared(), self::FIXTURE);
        $fpm = new Fpm(self::php()->withExtensions('opcache')->withIni(['fastroles.shm_size' => '1M']));
        $worker = $fpm->workerIds();

        $samples = [];
        for ($number = 0; $number <= $warmUp + $requests; $number++) {
            $query = ['first' => self::FIRST_NUMBER + 10 * $number, 'from' => self::FIRST_NUMBER + 17 * $number];
            $query += ['count' => 17, 'step' => 17, 'ending' => [null, 'exit', 'exception', 'fatal'][$number % 4]];
            $result = $fpm->request($script, $query);
            self::assertSame($number % 4 >= 2, str_contains($result->orFail()->errors, 'Fatal error'), "$result");
            $samples[] = json_decode($result->output, true);
        }

        self::assertSame($worker, $fpm->workerIds());
        $fpm->stop();
        // PHP's allocator starts afresh in each request.
        $this->assertNoGrowth(['php' => null] + $samples[$warmUp], end($samples), compact('requests'));
    }

    /** The extension's frames hold memory of their own at these points, which a jump over them would lose. */
    public function testFatalErrorsInOneWorker(): void
    {
        $script = Fixture::addTo(Site::shared(), __DIR__ . '/fixtures/die-inside.php');
        $fpm = new Fpm(self::php()->withExtensions('opcache'));
        [$warmUp, $requests] = [12, Effort::count(quick: 48, long: 3_000)];

        $samples = [];
        for ($number = 0; $number <= $warmUp + $requests; $number++) {
            $result = $fpm->request($script, ['number' => $number]);
            self::assertStringContainsString('Cannot redeclare', $result->errors, "$result");
            $samples[] = json_decode(strtok($result->output, "\n"), true);
        }

        $fpm->stop();
        $this->assertNoGrowth(['php' => null] + $samples[$warmUp], end($samples), compact('requests'));
        // These requests are all alike, so there is next to no noise.
        self::assertLessThan(2 << 10, end($samples)['malloc'] - $samples[$warmUp]['malloc']);
    }

    private static function php(): Php
    {
        // glibc keeps freed blocks of each size in a cache, and reports them as in use.
        return Php::native()->deferring()->withExtensions('ffi')->withIni(['ffi.enable' => 1])
            ->wrappedIn('env', 'GLIBC_TUNABLES=glibc.malloc.tcache_count=0');
    }

    private function assertNoGrowth(array $before, array $after, array $figures): void
    {
        self::assertTrue($after['active']);
        $growth = [];
        foreach (array_filter(array_intersect_key($before, self::NOISE)) as $kind => $bytes) {
            $growth[$kind] = $after[$kind] - $bytes;
        }
        Effort::report($this->toString(), $figures + $growth);
        foreach ($growth as $kind => $bytes) {
            self::assertLessThanOrEqual(self::NOISE[$kind], $bytes, "Growth in bytes: " . json_encode($growth));
        }
    }
}
