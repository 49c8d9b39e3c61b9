<?php

declare(strict_types=1);

require dirname(__DIR__) . '/php-tests/support/autoload.php';
require __DIR__ . '/DemoSite.php';
require __DIR__ . '/WebServer.php';

set_exception_handler(static function (Throwable $error): never {
    fwrite(STDERR, $error->getMessage() . "\n");
    exit(1);
});
