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
use Fastroles\Bench\Section;
use Fastroles\Bench\Side;
use Fastroles\Bench\Target;
use Fastroles\Support\Workspace;
use RuntimeException;

/** What the table of sites and the change log cost a front page that changes nothing. */
final class Hosting implements Section
{
    private const NAMES = ['page-bare', 'page-rebuild'];
    private const LIMIT = 1.003;

    public function run(Lab $lab, Options $options, Report $report): void
    {
        $pages = array_intersect_key($options->chosen(Page::all()), array_flip(self::NAMES));
        if ($pages === [] || !Side::Native->hasExtension()) {
            return;
        }
        $report->heading('The table of sites and the change log, heavy set');
        $rows = [];
        foreach ([Side::Assisted, Side::Native] as $side) {
            $ini = ['fastroles.stats_file' => Workspace::path('sites'), 'fastroles.syslog' => Workspace::path('log')];
            $without = $this->measure($side, $pages, []);
            $with = $this->measure($side, $pages, $ini + ['fastroles.log_changes' => 1]);
            if (filesize($ini['fastroles.stats_file']) === 0) {
                throw new RuntimeException('No request was counted in the table of sites');
            }
            foreach (array_keys($pages) as $name) {
                $ratio = Estimate::exact($with[$name]['instructions'] / $without[$name]['instructions']);
                $rows[] = [
                    'Name' => $name,
                    'Side' => $side->label(),
                    'Instructions' => number_format($without[$name]['instructions']),
                    'Added' => number_format($with[$name]['instructions'] - $without[$name]['instructions']),
                    'Cost' => Format::excess($ratio->value, 3),
                    'Statements added' => (string) ($with[$name]['statements'] - $without[$name]['statements']),
                    'Required' => Format::excess(self::LIMIT),
                    'Verdict' => $report->judge("hosting $name ($side->value)", Target::atMost(self::LIMIT), $ratio),
                ];
            }
        }
        $report->table($rows);
        $report->paragraph("Counted by callgrind in a warm worker, so the kernel's work for the file is left out.");
    }

    /**
     * @param array<string, Page> $pages
     * @param array<string, string|int> $ini
     * @return array<string, array{instructions: int, statements: int}>
     */
    private function measure(Side $side, array $pages, array $ini): array
    {
        $counter = new Counter(ini: $ini);
        $profile = Workspace::path('profile');
        $counts = [];
        foreach ($pages as $name => $page) {
            $counter->record($side, $page, RoleSet::Heavy, $profile);
            $visit = static fn (): float => $counter->lab->request($counter->lab->server($side), $side, $page);
            $statements = $page->prepare(RoleSet::Heavy)->site->database->server->statementsDuring($visit);
            $counts[$name] = ['instructions' => Callgrind::instructions($profile), 'statements' => count($statements)];
        }
        $counter->lab->restart();
        return $counts;
    }
}
