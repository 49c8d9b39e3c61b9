<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use Fastroles\Support\Site;

/** Makes a file of the tests a script of a site. */
final class Fixture
{
    /** The script loads WordPress, on the numbered set `first` if the query names one, and then the file. */
    public static function addTo(Site $site, string $file): string
    {
        $autoload = var_export(dirname(__DIR__) . '/autoload.php', true);
        $site->addMuPlugin('numbered-set', <<<PHP
            require_once $autoload;
            isset(\$_GET['first']) && Fastroles\Support\Soak\NumberedSet::supply((int) \$_GET['first']);
            PHP);
        return $site->addScript(basename($file, '.php'), 'require ' . var_export($file, true) . ';');
    }
}
