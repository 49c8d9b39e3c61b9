<?php

declare(strict_types=1);

namespace Fastroles\Bench\Sections;

use Fastroles\Bench\Estimate;
use Fastroles\Bench\Format;
use Fastroles\Bench\Installation;
use Fastroles\Bench\Lab;
use Fastroles\Bench\Options;
use Fastroles\Bench\Page;
use Fastroles\Bench\Report;
use Fastroles\Bench\RoleSet;
use Fastroles\Bench\Rounds;
use Fastroles\Bench\Section;
use Fastroles\Bench\Side;
use Fastroles\Bench\Target;

/** What a plugin that rebuilds its role in every request adds to a page. */
final class Rebuild implements Section
{
    /** Batches of rounds go on until the interval is narrow enough to tell 1% from none, or time is up. */
    private const BATCH = 100;
    private const WIDTH = 0.006;
    private const MOST_SECONDS = 40;

    public function run(Lab $lab, Options $options, Report $report): void
    {
        if (!$options->wants('page-rebuild')) {
            return;
        }
        $report->heading('Whole requests, a plugin rebuilds a role of 48 capabilities');
        $report->table([
            $this->row($lab, $report, Side::Stock, $options->rounds(12)),
            $this->row($lab, $report, Side::Assisted, $options->rounds()),
            $this->row($lab, $report, Side::Native, $options->rounds()),
        ]);
        $report->paragraph(
            'The front page on the heavy set, timed at the FastCGI client. One worker serves it with and without '
            . 'the plugin in turn. A database that waits for its disk would make each `UPDATE` dearer.',
        );
    }

    /** @return array<string, string> */
    private function row(Lab $lab, Report $report, Side $side, ?int $rounds): array
    {
        $pages = Page::all();
        $arms = [
            'without' => static fn (): float => $lab->visit($side, $pages['page-bare'], RoleSet::Heavy),
            'with' => static fn (): float => $lab->visit($side, $pages['page-rebuild'], RoleSet::Heavy),
        ];
        $times = [];
        $deadline = time() + self::MOST_SECONDS;
        do {
            [$batch] = (new Rounds($lab, $rounds ?? self::BATCH, warmUps: 2))->take([$arms]);
            $times = array_merge_recursive($times, $batch);
            $cost = Estimate::ratio($times['with'], $times['without']);
        } while ($rounds === null && $cost->high - $cost->low > self::WIDTH && time() < $deadline);

        $database = Installation::shared()->site->database->server;
        $updates = $database->statementsDuring($arms['with'], '/^UPDATE .*wp_user_roles/s');
        $target = Target::atMost(1.05, 1.01);
        return [
            'Side' => $side->label(),
            'Rounds' => (string) count($times['with']),
            'Without it' => Format::medianTime($times['without']),
            'With it' => Format::medianTime($times['with']),
            '`UPDATE`s' => (string) count($updates),
            'Its cost' => sprintf(
                '%s (%s to %s)',
                ...array_map([Format::class, 'excess'], [$cost->value, $cost->low, $cost->high]),
            ),
        ] + ($side === Side::Stock ? [] : [
            'Required' => Format::excess($target->required, 0),
            'Aim' => Format::excess($target->aim, 0),
            'Verdict' => $report->judge("page-rebuild ($side->value)", $target, $cost),
        ]);
    }
}
