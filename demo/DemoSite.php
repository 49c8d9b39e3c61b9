<?php

declare(strict_types=1);

namespace Fastroles\Demo;

use Fastroles\Support\Files;
use Fastroles\Support\HeavySet;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;

/** A private WordPress with the heavy role set and the sample plugin. It is removed when this process ends. */
final class DemoSite
{
    public static function install(): Site
    {
        $release = Release::newest();
        fwrite(STDERR, "Installing WordPress $release->version with a private MariaDB, nginx and PHP-FPM...\n");
        $site = new Site($release);
        $site->configure('define("WP_DEBUG", false);');
        $site->storeRoles(HeavySet::roles($site));
        Files::copy(__DIR__ . '/meter.php', "$site->root/wp-content/mu-plugins/meter.php");
        Files::copy(__DIR__ . '/sample-shop.php', "$site->root/wp-content/plugins/sample-shop.php");
        $site->run(new Php(), 'update_option("active_plugins", ["sample-shop.php"]);')->orFail();
        return $site;
    }
}
