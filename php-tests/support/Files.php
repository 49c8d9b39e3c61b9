<?php

declare(strict_types=1);

namespace Fastroles\Support;

use RuntimeException;

final class Files
{
    private static int $writes = 0;

    /** Writes a file and its folders. Its time is past and unique, so OPcache takes each version at once. */
    public static function write(string $path, string $content): void
    {
        self::makeFolder(dirname($path));
        if (file_put_contents($path, $content) === false) {
            throw new RuntimeException("Can't write $path");
        }
        touch($path, 1_600_000_000 + ++self::$writes);
    }

    /** Copies a file or folder with its times. Links are followed, so that no write can reach the source. */
    public static function copy(string $from, string $to): void
    {
        if (is_dir($from)) {
            self::makeFolder($to);
            foreach (self::namesIn($from) as $name) {
                self::copy("$from/$name", "$to/$name");
            }
        } elseif (is_file($from)) {
            self::makeFolder(dirname($to));
            if (!copy($from, $to)) {
                throw new RuntimeException("Can't copy $from to $to");
            }
            touch($to, filemtime($from));
        }
    }

    /** Removes a file or folder, if it is there. Links are not followed. */
    public static function remove(string $path): void
    {
        clearstatcache();
        if (is_dir($path) && !is_link($path)) {
            foreach (self::namesIn($path) as $name) {
                self::remove("$path/$name");
            }
            rmdir($path);
        } elseif (is_link($path) || file_exists($path)) {
            unlink($path);
        }
    }

    /** @return list<string> */
    public static function namesIn(string $folder): array
    {
        return array_values(array_diff(scandir($folder), ['.', '..']));
    }

    private static function makeFolder(string $path): void
    {
        if (!is_dir($path)) {
            mkdir($path, recursive: true);
        }
    }
}
