<?php

declare(strict_types=1);

// The request that runs one workload. It answers with the readings, as JSON.

use Fastroles\Bench\Probe;
use Fastroles\Bench\RoleSet;
use Fastroles\Bench\SetUp;
use Fastroles\Bench\Turns;
use Fastroles\Bench\Workload;

require dirname(__DIR__) . '/autoload.php';

$benchProbe = new Probe(
    RoleSet::from($_SERVER['BENCH_ROLES']),
    (int) $_SERVER['BENCH_COUNT'] ?: null,
    Turns::join($_SERVER['BENCH_TURNS']),
);
$benchWork = Workload::all()[$_SERVER['BENCH_WORK']];
$benchRun = static function () use ($benchWork, $benchProbe): never {
    ($benchWork->body)($benchProbe);
    echo json_encode($benchProbe->readings + ['setup' => SetUp::ofThisRequest()]);
    exit;
};
if ($benchWork->early) {
    // The last hook before wp-settings.php loads the roles. WordPress adopts hooks that it finds in this form.
    $wp_filter = ['sanitize_comment_cookies' => [PHP_INT_MAX => [['function' => $benchRun, 'accepted_args' => 0]]]];
}
require $_SERVER['BENCH_ROOT'] . '/wp-load.php';
$benchRun();
