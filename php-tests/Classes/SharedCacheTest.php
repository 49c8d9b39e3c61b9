<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\HeavySet;
use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** Role sets in the segment that the workers of one PHP-FPM master share. */
final class SharedCacheTest extends TestCase
{
    private const REPORT = <<<'PHP'
        echo json_encode(fastroles_status()['cache'] + [
            'active' => fastroles_status()['active'],
            'worker' => getmypid(),
            'roles' => serialize(wp_roles()->roles),
        ]);
        PHP;

    private Site $site;
    private ?Fpm $fpm = null;

    protected function setUp(): void
    {
        $this->site = Site::shared();
        $this->site->storeRoles(HeavySet::roles($this->site));
    }

    protected function tearDown(): void
    {
        $this->fpm?->stop();
    }

    public function testOneWorkerDecodesForAllOthersAndForNewOnes(): void
    {
        $this->fpm = new Fpm(self::php(), workers: 3, directives: ['pm.max_requests = 2']);
        $firstWorkers = $this->fpm->workerIds();
        $first = $this->request();
        self::assertSame([0, 1, 1], [$first['hits'], $first['misses'], $first['entries']]);
        self::assertGreaterThan(strlen($first['roles']), $first['used_bytes']);

        $workers = [];
        foreach (range(1, 9) as $hits) {
            $report = $this->request();
            self::assertSame([$hits, 1, 1], [$report['hits'], $report['misses'], $report['entries']]);
            self::assertSame($first['used_bytes'], $report['used_bytes']);
            $workers[] = $report['worker'];
        }
        self::assertNotEmpty(array_diff($workers, $firstWorkers));
    }

    public function testWorkersThatStartTogetherKeepOneCopy(): void
    {
        $this->fpm = new Fpm(self::php(), workers: 4);
        $script = $this->site->addScript('together', self::REPORT);
        foreach (array_map(fn () => $this->fpm->send($script), range(1, 8)) as $request) {
            self::assertSame($this->site->storedRoles(), $request->wait()->json()['roles']);
        }
        $report = $this->request();
        self::assertSame([9, 1], [$report['hits'] + $report['misses'], $report['entries']]);
    }

    public function testAChangeByPlainSqlShowsOnTheNextRequest(): void
    {
        $this->fpm = new Fpm(self::php(), workers: 2);
        $original = $this->site->storedRoles();
        $this->request();

        // Each is one byte off, so only a comparison in full tells them apart.
        $grants = [strpos($original, 'b:1'), strpos($original, 'b:1', 25_000), strrpos($original, 'b:1')];
        foreach ($grants as $index => $offset) {
            $this->site->storeRoles(substr_replace($original, 'b:0', $offset, 3));
            self::assertSame($index + 2, $this->request()['misses']);
        }
        $this->site->storeRoles($original);
        self::assertSame(4, $this->request()['misses']);
    }

    public function testARequestsOwnEditsReachNoOther(): void
    {
        $this->fpm = new Fpm(self::php());
        $edit = $this->site->addScript('edit', <<<'PHP'
            wp_roles()->roles['subscriber']['capabilities']['manage_options'] = true;
            array_walk(get_role('administrator')->capabilities, fn (&$grant) => $grant = false);
            wp_roles()->use_db = false;
            remove_role('editor');
            PHP);
        foreach ([1, 3] as $hits) {
            $this->fpm->request($edit)->orFail();
            self::assertSame($hits, $this->request()['hits']);
        }
    }

    public function testSitesWithEqualRolesShareAnEntry(): void
    {
        $this->site = Site::shared(multisite: true);
        $this->site->storeRoles($this->site->storedRoles(), Site::SECOND_SITE);
        $this->fpm = new Fpm(self::php());
        $report = $this->request('switch_to_blog(2); restore_current_blog();');
        self::assertSame([1, 1], [$report['misses'], $report['entries']]);
    }

    public function testAnOptionThatIsNotAutoloadedIsCachedToo(): void
    {
        $this->site->database->query("UPDATE wp_options SET autoload = 'no' WHERE option_name = 'wp_user_roles'");
        $this->fpm = new Fpm(self::php());
        self::assertSame([0, 1], [$this->request()['hits'], $this->request()['hits']]);
    }

    public function testOtherOptionsAndObjectsStayOut(): void
    {
        $this->site->storeRoles(['editor' => ['name' => 'Editor', 'capabilities' => ['read' => (object) []]]]);
        $this->fpm = new Fpm(self::php());
        $report = $this->request('get_option("cron"); maybe_unserialize(serialize(["a" => 1]));');
        self::assertSame([0, 0], [$report['hits'], $report['entries']]);
    }

    public function testASizeOfZeroLeavesTheClassesNative(): void
    {
        $this->fpm = new Fpm(self::php()->withIni(['fastroles.shm_size' => 0]));
        $report = $this->request();
        self::assertSame([false, 0], [$report['enabled'], $report['size_bytes']]);
        self::assertStringContainsString('fastroles.shm_size', $report['reason']);
    }

    public function testLoadingTakesLittleRequestMemory(): void
    {
        $script = $this->site->addScript('memory', <<<'PHP'
            memory_reset_peak_usage();
            $before = memory_get_usage();
            $roles = new WP_Roles();
            echo memory_get_peak_usage() - $before;
            PHP);
        self::assertGreaterThan(100_000, (new Php())->run([$script])->json());
        $this->fpm = new Fpm(self::php());
        $this->request();
        self::assertLessThan(10_000, $this->fpm->request($script)->json());
    }

    /** A write into a shared array would crash the worker. */
    private static function php(): Php
    {
        return Php::native()->withExtensions('opcache')->withIni(['fastroles.protect_memory' => 1]);
    }

    /** Checks that the request was native and had the stored roles, and gives the cache's status. */
    private function request(string $code = ''): array
    {
        $report = $this->fpm->request($this->site->addScript('report', $code . self::REPORT))->json();
        self::assertTrue($report['active']);
        self::assertSame($this->site->storedRoles(), $report['roles']);
        return $report;
    }
}
