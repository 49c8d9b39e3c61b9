<?php

declare(strict_types=1);

namespace Fastroles\Bench\Sections;

use Fastroles\Bench\Content;
use Fastroles\Bench\Estimate;
use Fastroles\Bench\Format;
use Fastroles\Bench\Lab;
use Fastroles\Bench\Options;
use Fastroles\Bench\Report;
use Fastroles\Bench\RoleSet;
use Fastroles\Bench\Rounds;
use Fastroles\Bench\Section;
use Fastroles\Bench\Side;
use Fastroles\Bench\Target;
use Fastroles\Bench\Workload;
use Generator;

/** Single operations on one role set, and beside them the alternatives to the extension. */
final class Operations implements Section
{
    public function __construct(private readonly RoleSet $set, private readonly bool $jit)
    {
    }

    public function run(Lab $lab, Options $options, Report $report): void
    {
        $all = Workload::all();
        $comparisons = [];
        foreach ($this->workloads($options) as $work) {
            $run = fn (Side $side, Workload $work): Generator => $lab->probe($side, $work, $this->set, $this->jit);
            $comparisons[$work->name] = [
                'stock' => fn (): Generator => $run(Side::Stock, $all[$work->insteadOf ?? $work->name]),
                'other' => fn (): Generator => $run($work->insteadOf === null ? Side::Native : Side::Stock, $work),
            ];
            if ($work->insteadOf === null && !$this->jit) {
                $comparisons[$work->name]['assisted'] = fn (): Generator => $run(Side::Assisted, $work);
            }
        }
        if ($comparisons === []) {
            return;
        }

        $report->heading('Operations, ' . $this->set->label() . ($this->jit ? ', JIT on' : ''));
        $rounds = new Rounds($lab, $options->rounds($this->isHeadline() ? 12 : 9), passes: $this->isHeadline() ? 3 : 2);
        $rows = [];
        foreach ($rounds->take($comparisons) as $name => $readings) {
            $times = array_map(static fn (array $arm): array => array_column($arm, 'time'), $readings);
            $rows[] = $this->row($report, $all[$name], $times['stock'], $times['other'])
                + (isset($times['assisted']) ? $this->assistedCells($report, $all[$name], $times) : []);
        }
        $report->table($rows);
        $report->paragraph("$rounds->count rounds of one request for each side." . ($this->isHeadline()
            ? " A request's first load and first check run once, cold, between two readings of the clock. All else "
                . 'runs warm in a loop, whose own time is not subtracted. Rows marked ↳ run without the extension.'
            : ''));
    }

    /**
     * @param array{stock: non-empty-list<float>, assisted: non-empty-list<float>} $times
     * @return array<string, string>
     */
    private function assistedCells(Report $report, Workload $work, array $times): array
    {
        $ratio = Estimate::ratio($times['stock'], $times['assisted']);
        $target = ($this->isHeadline() ? $work->assistedTarget : null) ?? Target::atLeast(1);
        return [
            Side::Assisted->label() => Format::medianTime($times['assisted']),
            'Its ratio' => Format::ratio($ratio),
            'Its target' => Format::bound($target->required)
                . ($target->aim === null ? '' : ', aim ' . Format::bound($target->aim)),
            'Its verdict' => $report->judge("$work->name (assisted)", $target, $ratio),
        ];
    }

    private function isHeadline(): bool
    {
        return $this->set === RoleSet::Heavy && !$this->jit;
    }

    /** @return iterable<Workload> Each alternative follows what it replaces. */
    private function workloads(Options $options): iterable
    {
        $chosen = $options->chosen(Workload::all());
        foreach (Workload::all() as $name => $work) {
            $hasOwnSection = $work->changesRoles || $work->content === Content::HundredSites;
            if (isset($chosen[$name]) && $work->insteadOf === null && !$hasOwnSection) {
                yield $work;
            }
            if ($this->isHeadline()) {
                yield from array_filter($chosen, static fn (Workload $other): bool => $other->insteadOf === $name);
            }
        }
    }

    /**
     * @param non-empty-list<float> $stock
     * @param non-empty-list<float> $other
     * @return array<string, string>
     */
    private function row(Report $report, Workload $work, array $stock, array $other): array
    {
        $ratio = Estimate::ratio($stock, $other);
        $row = [
            'Name' => $work->name,
            'Work' => ($work->insteadOf === null ? '' : '↳ instead, ') . $work->title,
            'stock' => Format::medianTime($stock),
            Side::Native->label() . ($this->isHeadline() ? ', or ↳' : '') => Format::medianTime($other),
            'Ratio' => Format::ratio($ratio),
        ];
        if ($work->insteadOf !== null) {
            return $row;
        }
        $target = $this->isHeadline() ? $work->target : ($this->jit ? null : $work->defaultTarget);
        $target ??= Target::atLeast(1);
        return $row + ['Required' => Format::bound($target->required)]
            + ($this->jit ? [] : ['Aim' => Format::bound($target->aim)])
            + ['Verdict' => $report->judge($work->name, $target, $ratio)];
    }
}
