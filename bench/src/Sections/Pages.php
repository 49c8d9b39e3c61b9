<?php

declare(strict_types=1);

namespace Fastroles\Bench\Sections;

use Fastroles\Bench\Callgrind;
use Fastroles\Bench\Counter;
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
use Fastroles\Bench\Workload;
use Fastroles\Support\Workspace;
use Generator;

/** The pages where roles matter, in time and in instructions. */
final class Pages implements Section
{
    private const NAMES = ['page-posts', 'page-rest', 'page-two', 'toolbar'];
    /** The most instructions for the native methods on the list of posts, required and aimed for. */
    private const POSTS_LIMITS = [19e6, 9.5e6];

    public function run(Lab $lab, Options $options, Report $report): void
    {
        $chosen = array_intersect_key($options->chosen(Page::all() + Workload::all()), array_flip(self::NAMES));
        if ($chosen !== []) {
            $this->time($lab, $chosen, $options->rounds(20), $report);
            $this->count($chosen, $report);
        }
    }

    /** @param non-empty-array<string, Page|Workload> $chosen */
    private function time(Lab $lab, array $chosen, int $rounds, Report $report): void
    {
        $report->heading('Pages where roles matter, heavy set, time');
        $comparisons = [];
        foreach ($chosen as $name => $work) {
            foreach (Side::cases() as $side) {
                $comparisons[$name][$side->value] = static function () use ($lab, $side, $work): Generator {
                    return $work instanceof Page
                        ? $lab->visit($side, $work, RoleSet::Heavy)
                        : (yield from $lab->probe($side, $work, RoleSet::Heavy))['time'];
                };
            }
        }
        $rows = [];
        foreach ((new Rounds($lab, $rounds, passes: 2, warmUps: 2))->take($comparisons) as $name => $times) {
            $row = ['Name' => $name, 'Work' => $chosen[$name]->title, 'stock' => Format::medianTime($times['stock'])];
            foreach ([Side::Assisted, Side::Native] as $side) {
                $row[$side->label()] = Format::medianTime($times[$side->value]);
                $row["Ratio, $side->value"] = Format::ratio(Estimate::ratio($times['stock'], $times[$side->value]));
            }
            $rows[] = $row;
        }
        $report->table($rows);
        $report->paragraph("$rounds rounds. The toolbar is timed inside its request, the rest at the FastCGI client.");
    }

    /** @param non-empty-array<string, Page|Workload> $chosen */
    private function count(array $chosen, Report $report): void
    {
        $report->heading('Pages where roles matter, heavy set, millions of instructions');
        $postsTarget = Target::atMost(...self::POSTS_LIMITS);
        $counter = new Counter();
        $profile = Workspace::path('profile');
        $rows = [];
        foreach ($chosen as $name => $work) {
            $row = ['Name' => $name];
            $totals = [];
            foreach (Side::cases() as $side) {
                $counter->record($side, $work, RoleSet::Heavy, $profile);
                $totals[$side->value] = Callgrind::instructions($profile);
                $row[$side->label()] = Format::millions($totals[$side->value]);
            }
            $ratio = $totals['stock'] / $totals['native'];
            [$inMethods, $inPhpCode] = self::partsOf($profile);
            $row += [
                'Ratio, assisted' => sprintf('%.2f×', $totals['stock'] / $totals['assisted']),
                'Ratio, native' => sprintf('%.2f×', $ratio),
                'In the native methods' => Format::millions($inMethods),
                'PHP code that they call' => Format::millions($inPhpCode),
                "Core's share" => sprintf('%.1f%%', 100 * (1 - ($inMethods - $inPhpCode) / $totals['native'])),
            ];
            $rows[] = $row + match (true) {
                $name === 'page-posts' => [
                    'Target' => 'methods ' . Format::millions($postsTarget->required)
                        . ', aim ' . Format::millions($postsTarget->aim),
                    'Verdict' => $report->judge($name, $postsTarget, Estimate::exact($inMethods)),
                ],
                $work instanceof Workload => [
                    'Target' => Format::bound($work->target->required) . ', aim ' . Format::bound($work->target->aim),
                    'Verdict' => $report->judge($name, $work->target, Estimate::exact($ratio)),
                ],
                default => [],
            };
        }
        $counter->lab->restart();
        $report->table($rows);
        $report->paragraph(
            "Counted by callgrind in a warm worker, so the database's own work is left out. The figure for the methods "
            . 'includes all that they call. A method that runs inside another counts twice, so it is an upper bound.',
        );
    }

    /** @return array{int, int} The instructions in the native methods, and in the PHP code that the module calls. */
    private static function partsOf(string $profile): array
    {
        $inMethods = $inPhpCode = 0;
        $module = null;
        $calls = Callgrind::crossings($profile);
        foreach ($calls as $call) {
            if (str_starts_with($call['function'], 'fastroles::classes::')) {
                $inMethods += $call['instructions'];
                $module = $call['to'];
            }
        }
        foreach ($calls as $call) {
            if ($call['from'] === $module && str_starts_with($call['function'], 'zend_call_')) {
                $inPhpCode += $call['instructions'];
            }
        }
        return [$inMethods, $inPhpCode];
    }
}
