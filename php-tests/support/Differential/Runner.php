<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Site;
use InvalidArgumentException;

/** Runs cases on one side, each from the site's installed state. */
final class Runner
{
    private readonly Transport $transport;

    /** @param string|null $transport "fork", "cli", "fpm", "nginx", or the name of a Transport class. */
    public function __construct(Php $php, ?string $transport = null)
    {
        $transport ??= Env::get('TEST_TRANSPORT') ?? 'fork';
        $class = class_exists($transport) ? $transport : __NAMESPACE__ . '\\' . ucfirst($transport) . 'Transport';
        $this->transport = is_subclass_of($class, Transport::class)
            ? new $class($php)
            : throw new InvalidArgumentException("There is no transport \"$transport\"");
    }

    public function run(Site $site, string $file, string $case): Outcome
    {
        $job = new Job($file, $case, new Journal("$site->root/scenario.journal"));
        $scenario = $job->scenario();
        $site->reset();
        $scenario->prepare?->__invoke($site);
        // A web server may run as another user.
        chmod($site->write(basename($job->journal->path), ''), 0666);
        $job->handTo($site);
        $result = $this->transport->run($site, $scenario->firstStage());
        $journal = $job->journal->read();
        $rows = StoredRows::export($site->database, $scenario->reordersCapabilities, $journal[Journal::MOVED]);
        return new Outcome($journal, $result, $rows);
    }

    public function stop(): void
    {
        $this->transport->stop();
    }
}
