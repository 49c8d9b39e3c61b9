<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use Closure;
use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/**
 * What a debug PHP and AddressSanitizer write to the standard error of the processes under test.
 *
 * They may write after the response, or in a request that is expected to fail, so a test would not notice.
 */
final class Reports
{
    /** Values that the extension takes after its own shutdown are left for PHP's allocator to drop with the request. */
    public const CASE_THAT_LEAKS = 'a session is stored after other modules have shut down';
    private const FAULT = '/Assertion .* failed|AddressSanitizer|zend_mm_heap corrupted|Arginfo \/ zpp mismatch'
        . '|panicked at|exited on signal \d+ \(SIG(ABRT|BUS|ILL|SEGV)|exit signal (Abort|Bus|Illegal|Segm)/';

    /** @var list<array{side: string, starter: string, log: Closure, read: int}> */
    private static array $logs = [];

    /** Whether the PHP under test is one from `scripts/with-flavour`. */
    public static function arePossible(): bool
    {
        return Env::get('TEST_FLAVOUR') !== null;
    }

    /** @param Closure(): string $log Gives all that the process has written so far. */
    public static function watch(Php $php, Closure $log): void
    {
        if (!self::arePossible() || $php->binary === PHP_BINARY) {
            return;
        }
        if (self::$logs === []) {
            Workspace::atExit(self::failTheRunOnAny(...));
        }
        self::$logs[] = ['side' => $php->mode(), 'starter' => self::runningTest(), 'log' => $log, 'read' => 0];
    }

    /** The faults since the last call, and the leaks of a side that has leaked more blocks than stock. */
    public static function take(bool $mayLeak = false): string
    {
        $news = self::news();
        $leakedOnStock = LeakReport::blocksIn($news['stock'] ?? '');
        $reports = '';
        foreach ($news as $side => $text) {
            $leaks = !$mayLeak && LeakReport::blocksIn($text) > $leakedOnStock;
            if ($leaks || preg_match(self::FAULT, $text)) {
                $reports .= "PHP reports on the $side side, where stock leaks $leakedOnStock blocks:\n$text";
            }
        }
        return $reports;
    }

    /** Without the values of its data set. */
    public static function nameOf(TestCase $test): string
    {
        return explode(' (', $test->toString())[0];
    }

    /** @return array<string, string> By side. */
    private static function news(): array
    {
        $news = [];
        foreach (self::$logs as $index => ['side' => $side, 'starter' => $starter, 'log' => $log, 'read' => $read]) {
            $text = substr($log(), $read);
            self::$logs[$index]['read'] += strlen($text);
            if (preg_match(self::FAULT, $text) || LeakReport::blocksIn($text) > 0) {
                $news[$side] = ($news[$side] ?? '') . "In a process that $starter started:\n$text\n";
            }
        }
        return $news;
    }

    private static function runningTest(): string
    {
        foreach (array_column(debug_backtrace(), 'object') as $caller) {
            if ($caller instanceof TestCase) {
                return self::nameOf($caller);
            }
        }
        return 'no test';
    }

    /** For the tests that don't use ChecksReports. */
    private static function failTheRunOnAny(): void
    {
        $reports = self::take();
        if ($reports !== '') {
            fwrite(STDERR, "\nFAILURES!\n$reports");
            // Exiting here would skip the remaining clean-ups.
            register_shutdown_function(static fn () => exit(1));
        }
    }
}
