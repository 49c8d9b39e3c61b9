<?php

declare(strict_types=1);

// The measured site's must-use plugin. In a whole request it runs the chosen plugin, and reports in headers.

use Fastroles\Bench\Plugins;
use Fastroles\Bench\SetUp;

if (isset($_SERVER['BENCH_PLUGIN'])) {
    require_once dirname(__DIR__) . '/src/Plugins.php';
    require_once dirname(__DIR__) . '/src/SetUp.php';

    add_action('init', static function (): void {
        match ($_SERVER['BENCH_PLUGIN']) {
            'behaving' => Plugins::behaving(),
            'rebuilding' => Plugins::rebuilding(),
            'two' => Plugins::twoRebuilding(),
            'none' => null,
        };
        header("X-Bench-Plugin: {$_SERVER['BENCH_PLUGIN']}");
        header('X-Bench-User: ' . get_current_user_id());
        header('X-Bench-Role: ' . count(get_role(Plugins::ROLE)->capabilities));
        header('X-Bench-Setup: ' . SetUp::ofThisRequest());
    });
}
