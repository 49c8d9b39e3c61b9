<?php

declare(strict_types=1);

namespace Fastroles\Bench;

/** Prints Markdown as the results come, and remembers the verdicts. */
final class Report
{
    private string $heading = '';
    /** @var array<string, array<string, list<string>>> The rows that got each verdict, by heading. */
    private array $verdicts = [];

    public function heading(string $text): void
    {
        $this->heading = $text;
        echo "## $text\n\n";
    }

    public function paragraph(string $text): void
    {
        echo wordwrap($text, 110), "\n\n";
    }

    /** @param non-empty-list<array<string, string>> $rows Cells by the title of their column. */
    public function table(array $rows): void
    {
        $widths = [];
        foreach ($rows as $row) {
            foreach ($row as $title => $cell) {
                $widths[$title] = max($widths[$title] ?? 3, mb_strlen($title), mb_strlen($cell));
            }
        }
        $titles = array_combine(array_keys($widths), array_keys($widths));
        $rules = array_map(static fn (int $width): string => str_repeat('-', $width), $widths);
        foreach ([$titles, $rules, ...$rows] as $row) {
            foreach ($widths as $title => $width) {
                $cell = $row[$title] ?? '';
                echo '| ', $cell, str_repeat(' ', $width - mb_strlen($cell) + 1);
            }
            echo "|\n";
        }
        echo "\n";
    }

    /** @return string The cell of a row's verdict. */
    public function judge(string $row, Target $target, Estimate $figure): string
    {
        $verdict = $target->judge($figure)->value;
        $this->verdicts[$verdict][$this->heading][] = $row;
        return $verdict;
    }

    public function summary(): void
    {
        $this->heading('Verdicts');
        foreach (Verdict::cases() as $verdict) {
            $sections = $this->verdicts[$verdict->value] ?? [];
            if ($sections === [] && $verdict !== Verdict::Missed) {
                continue;
            }
            echo "- $verdict->value: ", array_sum(array_map(count(...), $sections)), "\n";
            if ($verdict === Verdict::WithinNoise || $verdict === Verdict::Missed) {
                foreach ($sections as $heading => $rows) {
                    echo "  - $heading: ", implode(', ', $rows), "\n";
                }
            }
        }
        echo "\n";
    }
}
