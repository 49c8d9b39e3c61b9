<?php

declare(strict_types=1);

require_once dirname(__DIR__) . '/php-tests/support/autoload.php';

spl_autoload_register(static function (string $class): void {
    $prefix = 'Fastroles\\Bench\\';
    if (str_starts_with($class, $prefix)) {
        require __DIR__ . '/src/' . strtr(substr($class, strlen($prefix)), '\\', '/') . '.php';
    }
});
