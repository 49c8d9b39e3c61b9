<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Files;
use Fastroles\Support\Workspace;
use Generator;

/** Runs work in a warm PHP-FPM worker under callgrind, and counts only what the benchmark would time. */
final class Counter
{
    public readonly Lab $lab;
    private readonly string $dumps;

    /**
     * @param int $count How often an operation that runs in a loop is done.
     * @param array<string, string|int> $ini
     */
    public function __construct(private readonly bool $jit = false, private readonly int $count = 1, array $ini = [])
    {
        $this->dumps = Workspace::folder('callgrind');
        $this->lab = new Lab(Callgrind::command("$this->dumps/%p", '--dump-before=' . Callgrind::MARK), $ini);
    }

    /** @return int The number of operations in the profile that is left at $path. */
    public function record(Side $side, Workload|Page $work, RoleSet $set, string $path): int
    {
        // The first request fills OPcache and the extension's cache.
        $this->request($side, $work, $set);
        $count = $this->request($side, $work, $set);
        $dumps = glob("$this->dumps/*.*");
        natsort($dumps);
        Files::copy(end($dumps), $path);
        array_map([Files::class, 'remove'], $dumps);
        return $count;
    }

    /** @return int The number of operations between the last two marks. */
    private function request(Side $side, Workload|Page $work, RoleSet $set): int
    {
        if ($work instanceof Workload) {
            $probe = fn (): Generator => $this->lab->probe($side, $work, $set, $this->jit, $this->count);
            return Rounds::one(['only' => $probe])['only']['count'];
        }
        $this->lab->visit($side, $work, $set, $this->jit);
        $this->lab->server($side, $this->jit)->request(dirname(__DIR__) . '/site/mark.php')->orFail();
        return 1;
    }
}
