<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Server\Nginx;
use Fastroles\Support\Site;

final class NginxTransport extends HttpTransport
{
    protected function serve(Site $site): string
    {
        $fpm = new Fpm($this->php);
        $nginx = new Nginx($site, $fpm);
        array_push($this->processes, $fpm->process, $nginx->process);
        return $nginx->url;
    }
}
