<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Files;
use Fastroles\Support\Process;
use Fastroles\Support\Workspace;

/** Compares transcripts with diff(1), since PHPUnit's own takes minutes over long ones. */
final class Diff
{
    private const MAX_LINES = 150;

    /** Empty if, and only if, the two are equal. */
    public static function between(string $stock, string $native): string
    {
        if ($stock === $native) {
            return '';
        }
        Files::write($stockFile = Workspace::path('stock'), "$stock\n");
        Files::write($nativeFile = Workspace::path('native'), "$native\n");
        $options = ['--text', '--unified', '--show-function-line=^[^] ]', '--label=stock', '--label=extension'];
        $lines = explode("\n", Process::run(['diff', ...$options, $stockFile, $nativeFile])->output);
        $rest = count($lines) - self::MAX_LINES;
        return "The transcripts differ:\n" . implode("\n", array_slice($lines, 0, self::MAX_LINES))
            . ($rest > 0 ? "\n($rest more lines)" : '');
    }
}
