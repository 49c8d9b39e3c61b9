<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Site;
use LogicException;

/** Edits a site's copy of a file in wp-includes, until the site is reset. */
final class CoreFile
{
    public const CLASS_FILES = ['class-wp-roles.php', 'class-wp-role.php', 'class-wp-user.php'];

    public static function read(Site $site, string $name): string
    {
        return file_get_contents("$site->root/wp-includes/$name");
    }

    public static function replace(Site $site, string $name, string $pattern, string $with, int $limit = 1): void
    {
        $edited = preg_replace($pattern, $with, self::read($site, $name), $limit, $count);
        $site->write("wp-includes/$name", $count ? $edited : throw new LogicException("$name lacks $pattern"));
    }

    /** Puts code at the start of a function or method. */
    public static function prepend(Site $site, string $name, string $function, string $code): void
    {
        $opening = "/^\t*((public|protected) )?(static )?function $function\(.*\) \{$/m";
        self::replace($site, $name, $opening, '$0' . addcslashes($code, '$'));
    }
}
