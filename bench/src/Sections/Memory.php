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

/** The request memory of loading a role set that an earlier request has loaded. */
final class Memory implements Section
{
    private const HEAVY_SET_LIMIT = 10_000;

    public function run(Lab $lab, Options $options, Report $report): void
    {
        if (!$options->wants('first-load')) {
            return;
        }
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
