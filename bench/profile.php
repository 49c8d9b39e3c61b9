<?php

declare(strict_types=1);

// `make profile`: counts the instructions of each workload in WORK, and shows where they go.

use Fastroles\Bench\Options;
use Fastroles\Bench\Page;
use Fastroles\Bench\Profiler;
use Fastroles\Bench\Report;
use Fastroles\Bench\RoleSet;
use Fastroles\Bench\Side;
use Fastroles\Bench\Workload;
use Fastroles\Support\Env;

require __DIR__ . '/autoload.php';

$known = Workload::all() + Page::all();
$sides = Options::names('SIDES', array_column(Side::cases(), 'value'));
$roles = Options::names('ROLES', array_column(RoleSet::cases(), 'value')) ?: [RoleSet::Heavy->value];
$names = Options::names('WORK', array_keys($known))
    ?: Options::refuse('Set WORK to some of: ' . implode(' ', array_keys($known)));

$profiler = new Profiler(
    new Report(),
    $sides === [] ? Side::cases() : array_map([Side::class, 'from'], $sides),
    jit: Env::get('JIT') === '1',
    count: Options::number('COUNT') ?? 200,
    top: Options::number('TOP') ?? 20,
);
foreach ($names as $name) {
    foreach ($roles as $set) {
        $profiler->run($known[$name], RoleSet::from($set));
    }
}
