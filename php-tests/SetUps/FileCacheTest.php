<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Workspace;

/** A new process for each case, which reads compiled scripts from OPcache's files. */
final class FileCacheTest extends SetUpTestCase
{
    protected const TRANSPORT = 'cli';
    protected const FACTS = ['file cache'];

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache')
            ->withIni(['opcache.file_cache' => Workspace::folder('opcache'), 'opcache.file_cache_only' => 1]);
    }
}
