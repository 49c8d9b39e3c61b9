<?php

declare(strict_types=1);

namespace Fastroles\Tests\Threads;

use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Server\Apache;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Effort;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Two installations in every mode, on the threads of one process of Apache. Run by `make soak-threads`. */
final class MixedLoadTrial extends TestCase
{
    private const MODES = ['native', 'assisted', 'off'];
    private const WRITE_MODES = ['auto', 'deferred'];
    private const ENDS = ['return', 'return', 'return', 'exit', 'exception', 'fatal', 'memory', 'recursion'];

    /** @var list<array{script: string, expected: array<string, mixed>, site: Site, row: string}> */
    private array $installations = [];

    protected function setUp(): void
    {
        mt_srand(Effort::seed());
        $sites = ['only_here' => Site::shared(Release::underTest()[0]), 'only_there' => Site::shared(multisite: true)];
        foreach ($sites as $capability => $site) {
            $site->run(Php::stock(), "get_role('author')->add_cap('$capability');")->orFail();
            // With the extension off, other requests would meet the role half built.
            $site->addMuPlugin('rebuild', "add_action('init', function () {
                if ((\$_GET['mode'] ?? null) !== 'off') {
                    remove_role('shop');
                    array_map(add_role('shop', 'Shop')->add_cap(...), ['read', '$capability']);
                }
            });");
            $script = $site->addScript('visit', 'require ' . var_export(__DIR__ . '/fixtures/visit.php', true) . ';');
            $expected = array_intersect_key(Php::stock()->run([$script])->json(), ['access' => 0, 'shop' => 0]);
            $this->installations[] = compact('script', 'expected', 'site') + ['row' => $site->storedRoles()];
        }
    }

    /**
     * @testWith ["disable"]
     *           ["tracing"]
     */
    public function testEachRequestHasItsOwnSettingsAndAnswers(string $jit): void
    {
        $ini = ['fastroles.stats_file' => Workspace::path('sites')];
        $apache = self::serve($ini + ['opcache.jit' => $jit, 'opcache.jit_buffer_size' => '32M']);

        $answers = $this->load($apache, Effort::count(200, 2000));

        self::assertCount(1, array_unique(array_column($answers, 'process')));
        self::assertCount(Apache::THREADS, array_unique(array_column($answers, 'thread')));
        self::assertStringContainsString('Maximum call stack size reached in a role', $apache->log());
        $rows = Php::native()->withIni($ini)->run(['-r', 'echo json_encode(fastroles_sites()["sites"]);'])->json();
        self::assertSame([2, count($answers)], [count($rows), array_sum(array_column($rows, 'requests'))]);
        $this->assertNoHarm($apache);
    }

    public function testRestartsAndProcessesThatAreReplaced(): void
    {
        $apache = self::serve([], 'MaxConnectionsPerChild 30');
        $mappings = fn () => substr_count(file_get_contents("/proc/{$apache->process->id}/maps"), '/dev/zero');
        $atStart = $mappings();

        $answers = $this->load($apache, Effort::count(200, 1000), restartEvery: 70);

        self::assertGreaterThan(5, count(array_unique(array_column($answers, 'process'))));
        self::assertSame($atStart, $mappings());
        $this->assertNoHarm($apache);
    }

    /** @param array<string, string> $ini */
    private static function serve(array $ini, string $directives = ''): Apache
    {
        self::assertTrue(Apache::isThreaded(), 'This needs `scripts/with-flavour zts`.');
        foreach (['mode' => self::MODES, 'write_mode' => self::WRITE_MODES] as $name => $values) {
            foreach ($values as $value) {
                $directives .= "\n<If \"%{QUERY_STRING} =~ /(^|&)$name=$value/\">";
                $directives .= "\nphp_admin_value fastroles.$name $value\n</If>";
            }
        }
        $ini += ['opcache.file_update_protection' => 0, 'memory_limit' => '128M'];
        return new Apache(Workspace::root(), Php::native()->withExtensions('opcache')->withIni($ini), $directives);
    }

    /** @return list<array<string, mixed>> What each request said, once that has proved right. */
    private function load(Apache $apache, int $requests, int $restartEvery = PHP_INT_MAX): array
    {
        $pick = static fn (array $choices) => $choices[mt_rand(0, count($choices) - 1)];
        [$running, $answers] = [[], []];
        for ($sent = 1; $sent <= $requests; $sent++) {
            $query = ['mode' => $pick(self::MODES), 'write_mode' => $pick(self::WRITE_MODES)];
            $query['end'] = $pick(self::ENDS);
            ['script' => $script, 'expected' => $expected] = $pick($this->installations);
            $expected += ['is native' => $query['mode'] === 'native', 'mode' => $query['mode']];
            $expected += ['write mode' => $query['write_mode'], 'writes' => 0];
            $running[] = [$apache->send($script, $query), $expected, json_encode($query)];
            if ($sent % $restartEvery === 0) {
                $apache->reload();
            }
            while (count($running) >= ($sent < $requests ? Apache::THREADS : 1)) {
                [$request, $expected, $label] = array_shift($running);
                $answers[] = $answer = $request->wait()->json();
                self::assertSame($expected, array_intersect_key($answer, $expected), $label);
            }
        }
        return $answers;
    }

    private function assertNoHarm(Apache $apache): void
    {
        $apache->stop();
        self::assertDoesNotMatchRegularExpression('/exit signal|fastroles: /', $apache->log());
        foreach ($this->installations as ['site' => $site, 'row' => $row]) {
            self::assertSame($row, $site->storedRoles());
        }
    }
}
