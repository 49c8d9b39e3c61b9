<?php

declare(strict_types=1);

namespace Fastroles\Tests\Harness;

use Fastroles\Support\Files;
use Fastroles\Support\Release;
use Fastroles\Support\Workspace;

/** A copy of the newest WordPress that poses as a later one. */
final class FutureRelease
{
    public const VERSION = '99.0';

    public static function folder(string $version = self::VERSION, bool $changesClasses = true): string
    {
        $folder = Workspace::folder('future');
        Release::newest()->copyTo($folder);
        $edit = static function (string $name, string $pattern, string $with) use ($folder): void {
            $path = "$folder/wp-includes/$name";
            Files::write($path, preg_replace($pattern, $with, file_get_contents($path)));
        };
        $edit('version.php', '/^\$wp_version\s*=.*/m', "\\\$wp_version = '$version';");
        $changesClasses && $edit('class-wp-role.php', '/\z/', "\nconst FUTURE = true;\n");
        return $folder;
    }
}
