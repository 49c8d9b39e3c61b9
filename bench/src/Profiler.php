<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Workspace;
use Generator;

/** Runs work in a warm PHP-FPM worker under callgrind, and counts only what the benchmark would time. */
final class Profiler
{
    private readonly Lab $lab;
    private readonly string $dumps;

    /** @param non-empty-list<Side> $sides The last one's functions are listed. */
    public function __construct(
        private readonly Report $report,
        private readonly array $sides,
        private readonly bool $jit,
        private readonly int $count,
        private readonly int $top,
    ) {
        $this->dumps = Workspace::folder('callgrind');
        $this->lab = new Lab(Callgrind::command("$this->dumps/%p", '--dump-before=' . Callgrind::MARK));
    }

    public function run(Workload|Page $work, RoleSet $set): void
    {
        $this->report->heading("$work->name: $work->title, {$set->label()}" . ($this->jit ? ', JIT on' : ''));
        $rows = [];
        $costs = [];
        foreach ($this->sides as $side) {
            $file = "build/profile/$work->name.$set->value.$side->value";
            $path = Env::projectRoot() . "/$file";
            // The first request fills OPcache and the extension's cache.
            $this->request($side, $work, $set);
            $count = $this->request($side, $work, $set);
            $this->keepLastDump($path);
            $costs[] = $cost = Callgrind::instructions($path) / $count;
            $rows[] = [
                'Side' => $side->label(),
                'Operations' => number_format($count),
                'Instructions each' => number_format($cost),
                'Ratio' => sprintf('%.3f×', $costs[0] / $cost),
                'Profile' => $file,
            ];
        }
        $this->report->table($rows);
        $this->listFunctions($path, $count);
    }

    /** @return int The number of operations between the last two marks. */
    private function request(Side $side, Workload|Page $work, RoleSet $set): int
    {
        if ($work instanceof Workload) {
            $probe = fn (): Generator => $this->lab->probe($side, $work, $set, $this->jit, $this->count);
            return Rounds::one(['only' => $probe])['only']['count'];
        }
        $this->lab->visit($side, $work, $set, $this->jit);
        $this->lab->server($side, $this->jit)->request(dirname(__DIR__) . '/site/mark.php')->orFail();
        return 1;
    }

    private function keepLastDump(string $path): void
    {
        $dumps = glob("$this->dumps/*.*");
        natsort($dumps);
        Files::copy(end($dumps), $path);
        array_map(Files::remove(...), $dumps);
    }

    private function listFunctions(string $path, int $count): void
    {
        $binaries = Callgrind::functions($path);
        $functions = [];
        foreach ($binaries as $binary => $costs) {
            foreach ($costs as $function => $cost) {
                $functions["$function ($binary)"] = $cost;
            }
        }
        $this->listDearest('Binary', array_map(array_sum(...), $binaries), $count);
        $this->listDearest('Function, without its callees', $functions, $count);
    }

    /** @param non-empty-array<string, int> $costs */
    private function listDearest(string $title, array $costs, int $count): void
    {
        arsort($costs);
        $rows = [];
        foreach (array_slice($costs, 0, $this->top) as $name => $cost) {
            $rows[] = [
                'Instructions each' => number_format($cost / $count),
                'Share' => sprintf('%.1f%%', 100 * $cost / array_sum($costs)),
                $title => mb_strimwidth($name, 0, 120, '…'),
            ];
        }
        $this->report->table($rows);
    }
}
