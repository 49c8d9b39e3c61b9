<?php

declare(strict_types=1);

namespace Fastroles\Bench\Sections;

use Fastroles\Bench\Estimate;
use Fastroles\Bench\Format;
use Fastroles\Bench\Lab;
use Fastroles\Bench\Options;
use Fastroles\Bench\Page;
use Fastroles\Bench\Report;
use Fastroles\Bench\RoleSet;
use Fastroles\Bench\Rounds;
use Fastroles\Bench\Section;
use Fastroles\Bench\Side;
use Fastroles\Bench\Target;

/** Whole requests on a site whose plugins behave. */
final class Requests implements Section
{
    /** Page, role set and JIT. */
    private const CASES = [
        ['page', RoleSet::Heavy, false],
        ['page-admin', RoleSet::Heavy, false],
        ['page-bare', RoleSet::Default, false],
        ['page', RoleSet::Heavy, true],
    ];

    public function run(Lab $lab, Options $options, Report $report): void
    {
        $pages = Page::all();
        $cases = array_filter(self::CASES, static fn (array $case): bool => $options->wants($case[0]));
        if ($cases === []) {
            return;
        }
        $comparisons = [];
        foreach ($cases as $index => [$name, $set, $jit]) {
            foreach (Side::cases() as $side) {
                $comparisons[$index][$side->value] = static fn (): float
                    => $lab->visit($side, $pages[$name], $set, $jit);
            }
        }

        $report->heading('Whole requests, plugins behave');
        $rounds = new Rounds($lab, $options->rounds(100), passes: 4, warmUps: 3);
        $rows = [];
        foreach ($rounds->take($comparisons) as $index => $times) {
            [$name, $set, $jit] = $cases[$index];
            $ratio = Estimate::ratio($times['stock'], $times['native']);
            $assisted = Estimate::ratio($times['stock'], $times['assisted']);
            $label = $name . ($jit ? ' (JIT)' : '');
            $rows[] = [
                'Name' => $name,
                'Request' => "{$pages[$name]->title}, {$set->label()}" . ($jit ? ', JIT on' : ''),
                'stock' => Format::medianTime($times['stock']),
                Side::Native->label() => Format::medianTime($times['native']),
                'Ratio' => Format::ratio($ratio, 3),
                'Required' => Format::bound(1),
                'Verdict' => $report->judge($label, Target::atLeast(1), $ratio),
                Side::Assisted->label() => Format::medianTime($times['assisted']),
                'Its ratio' => Format::ratio($assisted, 3),
                'Its verdict' => $report->judge("$label (assisted)", Target::atLeast(1), $assisted),
            ];
        }
        $report->table($rows);
        $report->paragraph(
            "$rounds->count rounds, timed at the FastCGI client. The plugin adds its role only if that is missing, "
            . 'and filters `map_meta_cap` and `user_has_cap`.',
        );
    }
}
