<?php

declare(strict_types=1);

// A must-use plugin of the demo site. Asked by a header, it ends the page with what the request did.
if (isset($_SERVER['HTTP_X_DEMO_METER'])) {
    add_action('shutdown', static function (): void {
        echo "\n", json_encode([
            'native' => (new ReflectionClass('WP_Roles'))->isInternal(),
            'reason' => function_exists('fastroles_status') ? fastroles_status()['reason'] : null,
            // Every call of update_option() passes this filter.
            'update_option' => did_filter('pre_update_option'),
        ]);
    }, PHP_INT_MAX);
}
