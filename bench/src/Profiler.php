<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Env;

/** Shows where the instructions of some work go. */
final class Profiler
{
    private readonly Counter $counter;

    /** @param non-empty-list<Side> $sides The last one's functions are listed. */
    public function __construct(
        private readonly Report $report,
        private readonly array $sides,
        private readonly bool $jit,
        int $count,
        private readonly int $top,
    ) {
        $this->counter = new Counter($jit, $count);
    }

    public function run(Workload|Page $work, RoleSet $set): void
    {
        $this->report->heading("$work->name: $work->title, {$set->label()}" . ($this->jit ? ', JIT on' : ''));
        $rows = [];
        $costs = [];
        foreach ($this->sides as $side) {
            $file = "build/profile/$work->name.$set->value.$side->value";
            $path = Env::projectRoot() . "/$file";
            $count = $this->counter->record($side, $work, $set, $path);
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
