<?php

declare(strict_types=1);

// `make bench`: prints Markdown on stdout. A wrong answer ends the run; a missed target is only reported.

use Fastroles\Bench\Lab;
use Fastroles\Bench\Machine;
use Fastroles\Bench\Options;
use Fastroles\Bench\Page;
use Fastroles\Bench\Program;
use Fastroles\Bench\Report;
use Fastroles\Bench\RoleSet;
use Fastroles\Bench\Sections;
use Fastroles\Bench\Workload;

require __DIR__ . '/autoload.php';

$sections = [
    'heavy' => new Sections\Operations(RoleSet::Heavy, jit: false),
    'default' => new Sections\Operations(RoleSet::Default, jit: false),
    'heavy-jit' => new Sections\Operations(RoleSet::Heavy, jit: true),
    'default-jit' => new Sections\Operations(RoleSet::Default, jit: true),
    'rebuild' => new Sections\Rebuild(),
    'requests' => new Sections\Requests(),
    'pages' => new Sections\Pages(),
    'throughput' => new Sections\Throughput(),
    'memory' => new Sections\Memory(),
    'scale' => new Sections\Scale(),
    'changes' => new Sections\Changes(),
    'hosting' => new Sections\Hosting(),
    'overhead' => new Sections\Overhead(),
];
$options = new Options(array_keys($sections), array_keys(Workload::all() + Page::all() + Program::all()));
$started = time();
// Cores differ in speed from one moment to the next, so both sides get the same one.
$lab = new Lab(['taskset', '--cpu-list', Machine::lastCore()]);
$report = new Report();

Machine::describe($report);
foreach ($options->sections as $name) {
    $sections[$name]->run($lab, $options, $report);
}
$report->summary();
$report->paragraph(sprintf('The run took %d s. Load average at its end: %.1f.', time() - $started, Machine::load()));
