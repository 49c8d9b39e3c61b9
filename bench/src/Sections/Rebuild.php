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
    private const BATCH = 50;
    private const WIDTH = 0.006;
    private const MOST_SECONDS = 120;

    public function run(Lab $lab, Options $options, Report $report): void
    {
        if (!$options->wants('page-rebuild')) {
            return;
        }
        $report->heading('Whole requests, a plugin rebuilds a role of 48 capabilities');
        $times = $this->measure($lab, $options->rounds());
        $row = fn (Side $side): array => $this->row($lab, $report, $side, $times);
        $report->table(array_map($row, Side::cases()));
        $report->paragraph(
            'The front page on the heavy set, timed at the FastCGI client. Each round has every side, with and '
            . 'without the plugin. A database that waits for its disk would make each `UPDATE` dearer.',
        );
    }

    /** @return array<string, list<float>> By the side's name and the page's. */
    private function measure(Lab $lab, ?int $rounds): array
    {
        $arms = [];
        foreach (Side::cases() as $side) {
            foreach (['page-bare', 'page-rebuild'] as $page) {
                $arms["$side->value $page"] = static fn (): float => self::visit($lab, $side, $page);
            }
        }
        $times = [];
        $deadline = time() + self::MOST_SECONDS;
        do {
            [$batch] = (new Rounds($lab, $rounds ?? self::BATCH, warmUps: 2))->take([$arms]);
            $times = array_merge_recursive($times, $batch);
            $costs = [self::cost($times, Side::Assisted), self::cost($times, Side::Native)];
            $width = max(array_map(static fn (Estimate $cost): float => $cost->high - $cost->low, $costs));
        } while ($rounds === null && $width > self::WIDTH && time() < $deadline);
        return $times;
    }

    private static function visit(Lab $lab, Side $side, string $page): float
    {
        return $lab->visit($side, Page::all()[$page], RoleSet::Heavy);
    }

    /** @param array<string, list<float>> $times */
    private static function cost(array $times, Side $side): Estimate
    {
        return Estimate::ratio($times["$side->value page-rebuild"], $times["$side->value page-bare"]);
    }

    /**
     * @param array<string, list<float>> $times
     * @return array<string, string>
     */
    private function row(Lab $lab, Report $report, Side $side, array $times): array
    {
        [$without, $with] = [$times["$side->value page-bare"], $times["$side->value page-rebuild"]];
        $cost = self::cost($times, $side);
        $visit = static fn (): float => self::visit($lab, $side, 'page-rebuild');
        $database = Installation::shared()->site->database->server;
        $updates = $database->statementsDuring($visit, '/^UPDATE .*wp_user_roles/s');
        $target = Target::atMost(1.05, 1.01);
        return [
            'Side' => $side->label(),
            'Rounds' => (string) count($with),
            'Without it' => Format::medianTime($without),
            'With it' => Format::medianTime($with),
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
