<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Server\Fpm;
use RuntimeException;

/** A PHP-FPM server of one worker for each side, and the requests that measure it. */
final class Lab
{
    /** @var array<string, Fpm> */
    private array $servers = [];

    /** @param list<string> $wrapper A command that runs each server. */
    public function __construct(private readonly array $wrapper)
    {
    }

    /** @param bool $apart For the alternatives, which leave things in OPcache and APCu that stock must not find. */
    public function server(Side $side, bool $jit = false, bool $apart = false): Fpm
    {
        return $this->servers["$side->value $jit $apart"]
            ??= new Fpm($side->serverPhp($jit)->wrappedIn(...$this->wrapper));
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
     * Runs a workload in a request of its own.
     *
     * @param int|null $count The number of operations. By default, as many as fill a few milliseconds.
     * @return array<string, mixed> What its Probe recorded.
     */
    public function probe(Side $side, Workload $work, RoleSet $set, bool $jit = false, ?int $count = null): array
    {
        $installation = Installation::shared($work->multisite);
        $installation->store($installation->roles($set));
        $server = $this->server($side, $jit, apart: $work->insteadOf !== null);
        $readings = $server->request(dirname(__DIR__) . '/site/probe.php', server: [
            'BENCH_ROOT' => $installation->site->root,
            'BENCH_WORK' => $work->name,
            'BENCH_ROLES' => $set->value,
            'BENCH_COUNT' => (string) $count,
        ])->json();
        $this->expectSetUp($readings['setup'], $side, $jit);
        $installation->expectChange($work->changesRoles, $work->name);
        return $readings;
    }

    /** @return float The nanoseconds from connecting to the end of the response. */
    public function visit(Side $side, Page $page, RoleSet $set, bool $jit = false): float
    {
        $installation = Installation::shared();
        $installation->store($installation->roles($set) + Plugins::role());
        $server = $this->server($side, $jit);
        $variables = [
            'REQUEST_URI' => $page->path,
            'SCRIPT_NAME' => $page->script(),
            'BENCH_PLUGIN' => $page->plugin,
        ];
        if ($page->loggedIn) {
            $variables['HTTP_COOKIE'] = $installation->administratorCookie();
        }

        $start = hrtime(true);
        $response = $server->request($installation->site->root . $page->script(), server: $variables);
        $time = hrtime(true) - $start;

        $page->check($response);
        $this->expectSetUp($response->headers['x-bench-setup'][0], $side, $jit);
        $installation->expectChange(false, $page->name);
        return $time;
    }

    private function expectSetUp(string $actual, Side $side, bool $jit): void
    {
        $expected = SetUp::describe($side->hasExtension(), $side->hasExtension(), opcache: true, jit: $jit);
        if ($actual !== $expected) {
            throw new RuntimeException("The $side->value side ran with \"$actual\", not \"$expected\"");
        }
    }
}
