<?php

declare(strict_types=1);

namespace Fastroles\Bench\Sections;

use Fastroles\Bench\Estimate;
use Fastroles\Bench\Format;
use Fastroles\Bench\Lab;
use Fastroles\Bench\Options;
use Fastroles\Bench\Program;
use Fastroles\Bench\Report;
use Fastroles\Bench\Section;
use Fastroles\Bench\Side;
use Fastroles\Bench\Target;

/** What the extension costs programs that are not WordPress. */
final class Overhead implements Section
{
    private const LIMIT = 1.005;

    public function run(Lab $lab, Options $options, Report $report): void
    {
        $programs = $options->chosen(Program::all());
        if ($programs === []) {
            return;
        }
        $report->heading('Instructions of programs that are not WordPress');
        $rows = [];
        foreach ($programs as $name => $program) {
            ['stock' => $stock, 'native' => $native] = $program->instructions();
            $rows[] = [
                'Name' => $name,
                'Program' => $program->title,
                'stock' => number_format($stock),
                Side::Native->label() => number_format($native),
                'Added' => number_format($native - $stock),
                'Cost' => Format::excess($native / $stock, 2),
            ] + ($program->doesWork ? [
                'Required' => Format::excess(self::LIMIT),
                'Verdict' => $report->judge($name, Target::atMost(self::LIMIT), Estimate::exact($native / $stock)),
            ] : []);
        }
        $report->table($rows);
        $report->paragraph(
            'Whole CLI processes without OPcache, counted by callgrind. The empty script shows the fixed cost of '
            . 'loading the extension, which a server pays once.',
        );
    }
}
