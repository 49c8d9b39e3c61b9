<?php

declare(strict_types=1);

// A must-use plugin of the demo site. Asked by a header, it ends the page with how the request ran.
if (isset($_SERVER['HTTP_X_DEMO_METER'])) {
    add_action('shutdown', static function (): void {
        $status = function_exists('fastroles_status') ? fastroles_status() : ['mode' => 'stock', 'reason' => null];
        echo "\n", json_encode(['mode' => $status['mode'], 'reason' => $status['reason']]);
    }, PHP_INT_MAX);
}
