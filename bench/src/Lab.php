<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Server\Fpm;
use Generator;
use RuntimeException;

/** A PHP-FPM server of one worker for each side, and the requests that measure it. */
final class Lab
{
    /** @var array<string, Fpm> */
    private array $servers = [];
    private readonly Turns $turns;

    /**
     * @param list<string> $wrapper A command that runs each server.
     * @param array<string, string|int> $ini Further settings for each.
     */
    public function __construct(private readonly array $wrapper, private readonly array $ini = [])
    {
        $this->turns = new Turns();
    }

    /** @param string $purpose Work with a purpose of its own gets a server of its own. One is "deferred". */
    public function server(Side $side, bool $jit = false, string $purpose = ''): Fpm
    {
        $ini = $purpose === 'deferred' ? ['fastroles.write_mode' => 'deferred'] : [];
        return $this->servers["$side->value $jit $purpose"]
            ??= new Fpm($side->serverPhp($jit)->withIni($ini + $this->ini)->wrappedIn(...$this->wrapper));
    }

    /** The next requests get new processes. */
    public function restart(): void
    {
        foreach ($this->servers as $server) {
            $server->stop();
        }
        $this->servers = [];
    }

    /**
     * Runs a workload in a request of its own, which stands still at each yield so that another can have a turn.
     *
     * @param int|null $count The number of operations. By default, as many as fill a few milliseconds.
     * @return Generator<int, null, null, array<string, mixed>> Returns what its Probe recorded.
     */
    public function probe(Side $side, Workload $work, RoleSet $set, bool $jit = false, ?int $count = null): Generator
    {
        $installation = Installation::shared($work->content);
        $server = $this->server($side, $jit, match (true) {
            $work->writeMode === 'deferred' => 'deferred',
            // Alternatives leave things in OPcache that stock must not find.
            $work->insteadOf !== null => 'alternatives',
            // This set takes turns with the heavy one, and a worker runs one request at a time.
            $set === RoleSet::Tenfold => 'tenfold',
            default => '',
        });
        // All servers of a round start before its requests: a new process would inherit their connections.
        yield;
        $installation->store($installation->roles($set));
        // From a GET request that undoes its own writes, the server would learn to defer those of later ones.
        $request = $server->send(dirname(__DIR__) . '/site/probe.php', post: '', server: [
            'BENCH_ROOT' => $installation->site->root,
            'BENCH_WORK' => $work->name,
            'BENCH_ROLES' => $set->value,
            'BENCH_COUNT' => (string) $count,
            'BENCH_TURNS' => $this->turns->address,
        ]);
        yield from $this->turns->lead();
        $readings = $request->wait()->json();
        $this->expectSetUp($readings['setup'], $side, $jit, $work->writeMode);
        $installation->expectChange($work->changesRoles, $work->name);
        return $readings;
    }

    /** @return float The nanoseconds from connecting to the end of the response. */
    public function visit(Side $side, Page $page, RoleSet $set, bool $jit = false): float
    {
        $installation = $page->prepare($set);
        $time = $this->request($this->server($side, $jit), $side, $page, $jit);
        $installation->expectChange(false, $page->name);
        return $time;
    }

    /** Like `visit`, for a page that is prepared already. It leaves the database alone, so a child process may ask. */
    public function request(Fpm $server, Side $side, Page $page, bool $jit = false): float
    {
        [$file, $variables] = [$page->file(), $page->variables()];
        $start = hrtime(true);
        $response = $server->request($file, server: $variables);
        $time = hrtime(true) - $start;

        $page->check($response);
        $this->expectSetUp($response->headers['x-bench-setup'][0], $side, $jit);
        return $time;
    }

    private function expectSetUp(string $actual, Side $side, bool $jit, string $writeMode = 'auto'): void
    {
        $mode = $side->php()->mode();
        $writeMode = $mode === 'stock' ? 'stock' : $writeMode;
        $expected = SetUp::describe($mode, $writeMode, $mode === 'native', opcache: true, jit: $jit);
        if ($actual !== $expected) {
            throw new RuntimeException("The $side->value side ran with \"$actual\", not \"$expected\"");
        }
    }
}
