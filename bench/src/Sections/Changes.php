<?php

declare(strict_types=1);

namespace Fastroles\Bench\Sections;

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

/** Whether a run of N changes inside one hook is linear in N. */
final class Changes implements Section
{
    private const COUNTS = [10, 100, 1000, 10000];
    /** A side goes on to ten times the changes only if its last run took fewer nanoseconds than this. */
    private const PATIENCE = ['stock' => 30e6, 'assisted' => 300e6, 'native' => 300e6];
    /** Of the time for each change, from one count to the next. Linear work gives 1, quadratic work 10. */
    private const GROWTH_LIMIT = 2;

    public function run(Lab $lab, Options $options, Report $report): void
    {
        $rounds = new Rounds($lab, $options->rounds(9));
        if ($options->wants('changes-auto')) {
            $this->storedOneByOne($lab, $report, $rounds);
        }
        if (!$options->wants('changes')) {
            return;
        }
        $report->heading('N new capabilities inside one hook, deferred');
        $report->table([
            ...$this->rows($lab, $report, $rounds, RoleSet::Heavy, Side::Native),
            ...$this->rows($lab, $report, $rounds, RoleSet::Tenfold, Side::Native),
            ...$this->rows($lab, $report, $rounds, RoleSet::Heavy, Side::Assisted),
        ]);
        $report->paragraph(sprintf(
            '%d rounds. Times are of the whole hook, until the changes are stored. "Each call" leaves out the write '
            . 'at its end, which would hide growth. Growth is that of the time for each change since the row above, '
            . 'with or without that write, whichever is worse: 1× if linear, 10× if quadratic. An empty time would '
            . 'have taken too long.',
            $rounds->count,
        ));
    }

    private function storedOneByOne(Lab $lab, Report $report, Rounds $rounds): void
    {
        $report->heading('100 new capabilities inside one hook, heavy set');
        $work = Workload::all()['changes-auto'];
        $arms = [];
        foreach (Side::cases() as $side) {
            $arms[$side->value] = static fn (): Generator => $lab->probe($side, $work, RoleSet::Heavy, count: 100);
        }
        $times = array_map(static fn (array $arm): array => array_column($arm, 'time'), $rounds->take([$arms])[0]);
        $rows = [];
        foreach (Side::cases() as $side) {
            $ratio = Estimate::ratio($times['stock'], $times[$side->value]);
            $row = ['Side' => $side->label(), 'Time' => Format::time(Estimate::of($times[$side->value])->value * 100)];
            $rows[] = $row + ($side === Side::Stock ? [] : [
                'Ratio' => Format::ratio($ratio),
                'Required' => Format::bound(1),
                'Verdict' => $report->judge("changes-auto ($side->value)", Target::atLeast(1), $ratio),
            ]);
        }
        $report->table($rows);
    }

    /** @return iterable<array<string, string>> */
    private function rows(Lab $lab, Report $report, Rounds $rounds, RoleSet $set, Side $ours): iterable
    {
        $work = Workload::all()['changes'];
        $sides = $ours === Side::Native ? Side::PAIR : [$ours];
        $previous = null;
        foreach (self::COUNTS as $count) {
            $arms = [];
            foreach ($sides as $side) {
                $arms[$side->value] = static fn (): Generator => $lab->probe($side, $work, $set, count: $count);
            }
            [$readings] = $rounds->take([$arms]);
            $row = ['Roles' => $set->label(), 'N' => number_format($count)];
            foreach ($sides as $index => $side) {
                $total = Estimate::of(array_column($readings[$side->value], 'time'))->value * $count;
                $row[$side->label()] = Format::time($total);
                if ($total > self::PATIENCE[$side->value]) {
                    unset($sides[$index]);
                }
            }
            if (isset($readings[$ours->value])) {
                $row['Each call'] = Format::medianTime(array_column($readings[$ours->value], 'call'));
                if ($previous !== null) {
                    $growth = $this->growth($readings[$ours->value], $previous);
                    $target = Target::atMost(self::GROWTH_LIMIT);
                    $row['Growth'] = Format::ratio($growth);
                    $row['Most growth'] = Format::bound(self::GROWTH_LIMIT);
                    $row['Verdict'] = $report->judge("$count on $set->value ($ours->value)", $target, $growth);
                }
                $previous = $readings[$ours->value];
            }
            yield $row;
            if ($sides === []) {
                return;
            }
        }
    }

    /**
     * @param non-empty-list<array<string, mixed>> $readings
     * @param non-empty-list<array<string, mixed>> $previous
     */
    private function growth(array $readings, array $previous): Estimate
    {
        $whole = Estimate::ratio(array_column($readings, 'time'), array_column($previous, 'time'));
        $calls = Estimate::ratio(array_column($readings, 'call'), array_column($previous, 'call'));
        return $whole->value > $calls->value ? $whole : $calls;
    }
}
