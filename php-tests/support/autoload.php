<?php

declare(strict_types=1);

spl_autoload_register(static function (string $class): void {
    foreach (['Fastroles\\Support\\' => __DIR__, 'Fastroles\\Tests\\' => dirname(__DIR__)] as $prefix => $folder) {
        $file = $folder . '/' . strtr(substr($class, strlen($prefix)), '\\', '/') . '.php';
        if (str_starts_with($class, $prefix) && is_file($file)) {
            require $file;
        }
    }
});
