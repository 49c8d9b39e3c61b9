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

/** The request memory of loading a role set that an earlier request has loaded, and of a merged write. */
final class Memory implements Section
{
    private const HEAVY_SET_LIMIT = 10_000;
    private const MERGE_LIMIT = 1.5;

    public function run(Lab $lab, Options $options, Report $report): void
    {
        if ($options->wants('first-load')) {
            $this->load($lab, $report);
        }
        if ($options->wants('merge')) {
            $this->merge($lab, $report);
        }
    }

    private function merge(Lab $lab, Report $report): void
    {
        $report->heading("Peak memory of a merged write, against stock's write");
        $work = Workload::all()['merge'];
        $rows = [];
        foreach ([RoleSet::Heavy, RoleSet::Tenfold] as $set) {
            $peaks = [];
            foreach (Side::cases() as $side) {
                $arm = ['merge' => static fn (): Generator => $lab->probe($side, $work, $set)];
                $peak = max(array_column((new Rounds($lab, 3, warmUps: 2))->take([$arm])[0]['merge'], 'peak'));
                $peaks[$side->value] = $peak;
                $row = ['Roles' => $set->label(), 'Side' => $side->label(), 'Peak' => Format::bytes($peak)];
                $ratio = Estimate::exact($peak / $peaks['stock']);
                $rows[] = $row + ($side === Side::Stock ? [] : [
                    "Of stock's" => Format::bound(round($ratio->value, 2)),
                    'Most' => Format::bound(self::MERGE_LIMIT),
                    'Verdict' => $report->judge("merge ($side->value)", Target::atMost(self::MERGE_LIMIT), $ratio),
                ]);
            }
        }
        $report->table($rows);
    }

    private function load(Lab $lab, Report $report): void
    {
        $report->heading("Request memory of a request's first `new WP_Roles()`");
        $work = Workload::all()['first-load'];
        $rows = [];
        foreach (RoleSet::cases() as $set) {
            $row = ['Roles' => $set->label()];
            $peaks = [];
            foreach (Side::PAIR as $side) {
                $arm = ['load' => static fn (): Generator => $lab->probe($side, $work, $set)];
                $readings = (new Rounds($lab, 3, warmUps: 2))->take([$arm])[0]['load'];
                $peaks[$side->value] = max(array_column($readings, 'peak'));
                $row["{$side->label()}, kept"] = Format::bytes(max(array_column($readings, 'kept')));
                $row["{$side->label()}, peak"] = Format::bytes($peaks[$side->value]);
            }
            $limit = $set === RoleSet::Heavy ? self::HEAVY_SET_LIMIT : $peaks['stock'];
            $rows[] = $row + [
                'Required peak' => $set === RoleSet::Heavy ? Format::bytes($limit) : "stock's",
                'Verdict' => $report->judge($set->label(), Target::atMost($limit), Estimate::exact($peaks['native'])),
            ];
        }
        $report->table($rows);
        $report->paragraph(
            "The growth of `memory_get_usage()` and its peak, the most of three requests. The option's serialized "
            . 'bytes are in `alloptions` on both sides, and are not counted. Nor is shared memory. Stock needs '
            . "less where plugins spell their capabilities' names in code, because it then shares OPcache's strings.",
        );
    }
}
