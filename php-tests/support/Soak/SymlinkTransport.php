<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use Fastroles\Support\Differential\Job;
use Fastroles\Support\Differential\Stage;
use Fastroles\Support\Differential\Transport;
use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** PHP-FPM, with ABSPATH naming a link to the site. */
final class SymlinkTransport implements Transport
{
    private readonly Fpm $fpm;

    public function __construct(Php $php)
    {
        // WordPress would take ABSPATH from __DIR__, in which PHP has resolved the link.
        $prepend = Workspace::root() . '/abspath.php';
        Files::write($prepend, '<?php define("ABSPATH", dirname($_SERVER["SCRIPT_FILENAME"]) . "/");');
        $this->fpm = new Fpm($php->withIni(['auto_prepend_file' => $prepend]));
    }

    public function run(Site $site, Stage $firstStage): Result
    {
        is_link("$site->root-link") || symlink($site->root, "$site->root-link");
        return $this->fpm->request("$site->root-link/" . Job::SCRIPT);
    }

    public function stop(): void
    {
        $this->fpm->stop();
    }
}
