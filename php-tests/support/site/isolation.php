<?php

declare(strict_types=1);

// A must-use plugin of every test site: no mail, and no request to whatever else listens on localhost.
add_filter('pre_wp_mail', '__return_true');
add_filter('block_local_requests', static fn (): bool => $_SERVER['HTTP_HOST'] === 'localhost');
