<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Server\Apache;
use Fastroles\Support\Site;

final class ApacheTransport extends HttpTransport
{
    protected function serve(Site $site): string
    {
        $apache = new Apache($site, $this->php);
        $this->processes[] = $apache->process;
        return $apache->url;
    }
}
