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

/** How operations grow from the heavy set to ten times that. */
final class Scale implements Section
{
    /** Whether each must stay flat. A load makes an object for each role, so it can't. */
    private const FLAT = [
        'can' => true,
        'can-plugin' => true,
        'add-cap' => true,
        'add-cap-hook' => true,
        'load' => false,
        'first-load' => false,
        'user' => false,
    ];
    /** No two timings are equal, so "flat" needs a margin. Growth with the set would be near 10. */
    private const FLAT_LIMIT = 1.2;

    public function run(Lab $lab, Options $options, Report $report): void
    {
        $comparisons = [];
        foreach (array_keys($options->chosen(self::FLAT)) as $name) {
            $work = Workload::all()[$name];
            foreach ([RoleSet::Heavy, RoleSet::Tenfold] as $set) {
                foreach (Side::PAIR as $side) {
                    $comparisons[$name]["$side->value $set->value"] = static fn (): Generator
                        => $lab->probe($side, $work, $set);
                }
            }
        }
        if ($comparisons === []) {
            return;
        }

        $report->heading('Ten times the heavy set');
        $rounds = new Rounds($lab, $options->rounds(9));
        $rows = [];
        foreach ($rounds->take($comparisons) as $name => $readings) {
            $times = array_map(static fn (array $arm): array => array_column($arm, 'time'), $readings);
            $row = ['Name' => $name];
            $growth = [];
            foreach (Side::PAIR as $side) {
                $growth[$side->value] = Estimate::ratio($times["$side->value tenfold"], $times["$side->value heavy"]);
                $row[$side->label()] = Format::medianTime($times["$side->value tenfold"]);
                $row["{$side->label()}, growth"] = Format::ratio($growth[$side->value]);
            }
            $rows[] = $row + (self::FLAT[$name] ? [
                'Most growth' => Format::bound(self::FLAT_LIMIT),
                'Verdict' => $report->judge($name, Target::atMost(self::FLAT_LIMIT), $growth['native']),
            ] : []);
        }
        $report->table($rows);
        $report->paragraph("$rounds->count rounds. Growth is the time on this set over the time on the heavy set.");
    }
}
