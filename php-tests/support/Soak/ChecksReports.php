<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

/** Fails a test in which a debug PHP has reported something. Without this, the run fails at its end. */
trait ChecksReports
{
    /** @after */
    protected function failOnReports(): void
    {
        $reports = Reports::take(mayLeak: str_contains((string) $this->dataName(), Reports::CASE_THAT_LEAKS));
        if ($reports !== '') {
            // PHPUnit shows only a test's first failure, and the report may be the cause of that.
            fwrite(STDERR, "\n" . Reports::nameOf($this) . "\n$reports");
            self::fail('PHP has reported a fault or a leak, which is printed above.');
        }
    }
}
