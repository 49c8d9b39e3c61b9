<?php

declare(strict_types=1);

namespace Fastroles\Bench\Sections;

use Closure;
use Fastroles\Bench\Format;
use Fastroles\Bench\Lab;
use Fastroles\Bench\Options;
use Fastroles\Bench\Page;
use Fastroles\Bench\Report;
use Fastroles\Bench\RoleSet;
use Fastroles\Bench\Section;
use Fastroles\Bench\Side;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Workspace;
use RuntimeException;

/** Many clients at once, on a site whose plugin rebuilds a role in every request. */
final class Throughput implements Section
{
    private const CLIENTS = 8;
    /** Short, so that the machine's drift falls on all sides alike. */
    private const SECONDS_A_ROUND = 2;

    public function run(Lab $lab, Options $options, Report $report): void
    {
        if (!$options->wants('page-rebuild')) {
            return;
        }
        $report->heading(self::CLIENTS . ' clients, a plugin rebuilds a role');
        $page = Page::all()['page-rebuild'];
        $rounds = $options->rounds(12);
        $times = $seconds = [];
        for ($round = 0; $round < $rounds; $round++) {
            foreach ($round % 2 === 0 ? Side::cases() : array_reverse(Side::cases()) as $side) {
                $installation = $page->prepare(RoleSet::Heavy);
                $server = new Fpm($side->serverPhp(jit: false), self::CLIENTS);
                $request = static fn (): float => $lab->request($server, $side, $page);
                // First one request compiles WordPress, and then every worker gets warm.
                $request();
                self::load($request, 0.5);

                $start = microtime(true);
                $times[$side->value] = [...$times[$side->value] ?? [], ...self::load($request, self::SECONDS_A_ROUND)];
                $seconds[$side->value] = ($seconds[$side->value] ?? 0) + microtime(true) - $start;
                $server->stop();
                // On stock, one request may store another's half-built role.
                $side->hasExtension() ? $installation->expectChange(false, $page->name) : $installation->hasChanged();
            }
        }
        $report->table(array_map(
            static fn (Side $side): array => self::row($side, $times[$side->value], $seconds[$side->value]),
            Side::cases(),
        ));
        $report->paragraph(
            "The front page on the heavy set, in $rounds rounds of " . self::SECONDS_A_ROUND . ' s for each side. Each '
            . 'client asks again as soon as it has its answer. There is a worker for each, and all share the '
            . "machine's cores with the database.",
        );
    }

    /**
     * @param non-empty-list<float> $times
     * @return array<string, string>
     */
    private static function row(Side $side, array $times, float $seconds): array
    {
        sort($times);
        return [
            'Side' => $side->label(),
            'Requests' => (string) count($times),
            'A second' => sprintf('%.1f', count($times) / $seconds),
            'Median' => Format::medianTime($times),
            '99th percentile' => Format::time($times[(int) ceil(0.99 * count($times)) - 1]),
        ];
    }

    /**
     * @param Closure(): float $request
     * @return non-empty-list<float> The time of every request, from all the clients.
     */
    private static function load(Closure $request, float $seconds): array
    {
        $end = microtime(true) + $seconds;
        $files = [];
        for ($client = 0; $client < self::CLIENTS; $client++) {
            $file = Workspace::path('client');
            $files[self::startClient($request, $end, $file)] = $file;
        }
        $times = [];
        foreach ($files as $process => $file) {
            pcntl_waitpid($process, $status);
            $told = json_decode(file_get_contents($file));
            array_push($times, ...is_array($told) ? $told : throw new RuntimeException("A client failed: $told"));
        }
        return $times;
    }

    /**
     * @param Closure(): float $request
     * @return int The id of a process that leaves its times in the file, or else an error's text.
     */
    private static function startClient(Closure $request, float $end, string $file): int
    {
        $process = pcntl_fork();
        if ($process !== 0) {
            return $process > 0 ? $process : throw new RuntimeException("Can't start a client");
        }
        try {
            for ($told = []; $told === [] || microtime(true) < $end;) {
                $told[] = $request();
            }
        } catch (RuntimeException $error) {
            $told = $error->getMessage();
        }
        file_put_contents($file, json_encode($told, JSON_INVALID_UTF8_SUBSTITUTE));
        // An orderly exit would close the database connections that it shares with its parent.
        posix_kill(getmypid(), SIGKILL);
        exit;
    }
}
