<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Server\Apache;
use Fastroles\Support\Site;

final class ApacheTransport extends HttpTransport
{
    protected function serve(Site $site): string
    {
        // OPcache is most of what threads share.
        $apache = new Apache($site->root, Apache::isThreaded() ? $this->php->withExtensions('opcache') : $this->php);
        $this->processes[] = $apache->process;
        return $apache->url;
    }
}
