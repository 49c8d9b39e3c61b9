<?php

declare(strict_types=1);

namespace Fastroles\Bench;

/** One table of the report. It prints nothing if none of its work was chosen. */
interface Section
{
    public function run(Lab $lab, Options $options, Report $report): void;
}
