#!/usr/bin/env php
<?php

// Prints the host's table of sites. docs/rollout.md says how to read it.

declare(strict_types=1);

namespace Fastroles\Sites;

use InvalidArgumentException;
use RuntimeException;

const USAGE = <<<'TEXT'
    Usage: fastroles-sites [OPTION]...
    Lists the WordPress installations that this machine's PHP has served, worst first.

      --format=FORMAT  table (the default), json or prometheus
      --top=N          only the first N. For prometheus, these are added to the server's totals.
      --sort=saved     by the statements saved, in place of failures and writes
      --file=PATH      another table than that of fastroles.stats_file

    TEXT;

const RECENT_REQUESTS = 32;

const COUNTS = [
    'requests' => 'Requests that loaded WordPress.',
    'writing_requests' => 'Requests that wrote roles or capabilities.',
    'writes' => 'Statements that wrote roles or capabilities.',
    'writes_saved' => 'Such statements that WordPress alone would also have sent.',
    'merges' => 'Writes that met a change by another request.',
    'failed_writes' => 'Writes that were refused.',
    'lost_records' => 'Lines of the change log that the syslog socket did not take.',
];

/** @param list<string> $arguments */
function main(array $arguments): int
{
    if (in_array('--help', $arguments, true) || in_array('-h', $arguments, true)) {
        echo USAGE;
        return 0;
    }
    try {
        $options = options($arguments);
    } catch (InvalidArgumentException $fault) {
        return fail($fault->getMessage() . ' See --help.', 2);
    }
    if (!function_exists('fastroles_sites')) {
        return fail(PHP_BINARY . ' does not load the fastroles extension, or fastroles_sites() is disabled.');
    }
    if (isset($options['file'])) {
        return runWithFile($options);
    }
    try {
        ['sites' => $all, 'dropped' => $dropped] = fastroles_sites();
    } catch (RuntimeException $fault) {
        return fail($fault->getMessage());
    }
    if (($options['sort'] ?? '') === 'saved') {
        $all = Report::bySavings($all);
    }
    $format = $options['format'] ?? 'table';
    $shown = array_slice($all, 0, (int) ($options['top'] ?? ($format === 'prometheus' ? 0 : PHP_INT_MAX)));
    $asJson = JSON_PRETTY_PRINT | JSON_UNESCAPED_SLASHES | JSON_THROW_ON_ERROR;
    echo match ($format) {
        'json' => json_encode(['sites' => $shown, 'dropped' => $dropped], $asJson) . "\n",
        'prometheus' => Report::prometheus($all, $shown, $dropped),
        default => Report::table($shown) . Report::summary($all, $dropped),
    };
    return 0;
}

function fail(string $message, int $status = 1): int
{
    fwrite(STDERR, 'fastroles-sites: ' . printable($message) . "\n");
    return $status;
}

/**
 * @param list<string> $arguments
 * @return array<string, string>
 */
function options(array $arguments): array
{
    $patterns = ['format' => 'table|json|prometheus', 'top' => '\d{1,9}', 'sort' => 'worst|saved', 'file' => '.+'];
    $options = [];
    while (($argument = array_shift($arguments)) !== null) {
        $parts = explode('=', $argument, 2);
        $name = substr($parts[0], 2);
        if (!str_starts_with($argument, '--') || !isset($patterns[$name])) {
            throw new InvalidArgumentException("There is no option $parts[0].");
        }
        $value = $parts[1] ?? array_shift($arguments) ?? '';
        if (preg_match("/^($patterns[$name])$/D", $value) !== 1) {
            throw new InvalidArgumentException("--$name can't be \"$value\".");
        }
        $options[$name] = $value;
    }
    return $options;
}

/**
 * The extension takes the path only when PHP starts.
 *
 * @param array<string, string> $options
 */
function runWithFile(array $options): int
{
    $path = realpath($options['file']);
    if ($path === false) {
        return fail("{$options['file']} does not exist, or you may not look into its folder.");
    }
    $ini = php_ini_loaded_file();
    $command = [PHP_BINARY, ...($ini === false ? [] : ['-c', $ini])];
    $command = [...$command, '-d', 'fastroles.stats_file=${FASTROLES_FILE}', __FILE__];
    foreach (array_diff_key($options, ['file' => true]) as $name => $value) {
        $command[] = "--$name=$value";
    }
    putenv("FASTROLES_FILE=$path");
    $pipes = [];
    $process = proc_open($command, [], $pipes);
    return $process === false ? 1 : proc_close($process);
}

/** A site chooses its own paths and names. They must neither steer a terminal nor begin a line. */
function printable(string $text): string
{
    $escape = static fn (array $match): string => '%' . implode('%', str_split(bin2hex((string) $match[0]), 2));
    return preg_replace_callback('/[\p{C}\p{Zl}\p{Zp}]/u', $escape, $text)
        ?? (string) preg_replace_callback('/[^ -~]/', $escape, $text);
}

/**
 * @phpstan-type Site array{
 *     id: string, uid: int, path: string, host: string|null, release: string|null, mode: string, reason: string|null,
 *     since: int, last_request: int, last_failure: int|null, requests: int, writing_requests: int, writes: int,
 *     writes_saved: int, merges: int, failed_writes: int, lost_records: int, roles_bytes: int|null,
 *     recent_writing_requests: int, worst_caller: array{file: string, line: int}|null
 * }
 */
final class Report
{
    /**
     * @param list<Site> $sites
     * @return list<Site>
     */
    public static function bySavings(array $sites): array
    {
        usort($sites, static fn (array $a, array $b): int => (int) $b['writes_saved'] <=> (int) $a['writes_saved']);
        return $sites;
    }

    /** @param list<Site> $sites */
    public static function table(array $sites): string
    {
        $numbers = ['REQUESTS', 'WROTE', 'LATELY', 'WRITES', 'SAVED', 'MERGES', 'FAILED', 'ROLES KB'];
        $rows = [['ID', 'SINCE', 'MODE', ...$numbers, 'HOST', 'PATH', 'WORST CALLER']];
        foreach ($sites as $site) {
            $rows[] = array_map(static fn (string|int $cell): string => printable((string) $cell), [
                $site['id'],
                gmdate('Y-m-d', $site['since']),
                $site['mode'],
                $site['requests'],
                $site['writing_requests'],
                $site['recent_writing_requests'] . '/' . min($site['requests'], RECENT_REQUESTS),
                $site['writes'],
                $site['writes_saved'],
                $site['merges'],
                $site['failed_writes'],
                $site['roles_bytes'] === null ? '-' : intdiv($site['roles_bytes'] + 999, 1000),
                $site['host'] ?? '-',
                $site['path'],
                self::caller($site) ?? '-',
            ]);
        }
        $widths = [];
        foreach ($rows as $row) {
            foreach ($row as $column => $cell) {
                $widths[$column] = max($widths[$column] ?? 0, self::width($cell));
            }
        }
        $text = '';
        foreach ($rows as $row) {
            $line = '';
            foreach ($row as $column => $cell) {
                $padding = str_repeat(' ', $widths[$column] - self::width($cell));
                $line .= in_array($rows[0][$column], $numbers, true) ? "$padding$cell  " : "$cell$padding  ";
            }
            $text .= rtrim($line) . "\n";
        }
        return $sites === [] ? '' : "$text\n";
    }

    private static function width(string $text): int
    {
        return strlen((string) preg_replace('/./su', '.', $text));
    }

    /** @param Site $site */
    private static function caller(array $site): ?string
    {
        if ($site['worst_caller'] === null) {
            return null;
        }
        ['file' => $file, 'line' => $line] = $site['worst_caller'];
        return (str_starts_with($file, $site['path']) ? substr($file, strlen($site['path'])) : $file) . ":$line";
    }

    /** @param list<Site> $sites */
    public static function summary(array $sites, int $dropped): string
    {
        $text = sprintf(
            "Installations: %d. Statements saved: %d, sent: %d, refused: %d.\n",
            count($sites),
            self::total($sites, 'writes_saved'),
            self::total($sites, 'writes'),
            self::total($sites, 'failed_writes'),
        );
        $lost = self::total($sites, 'lost_records');
        return $text
            . ($lost > 0 ? "Lines of the change log that the syslog socket did not take: $lost.\n" : '')
            . ($dropped > 0 ? "The table is crowded. Rows that were dropped to make room: $dropped.\n" : '');
    }

    /** @param list<Site> $sites */
    private static function total(array $sites, string $key): int
    {
        return (int) array_sum(array_map('intval', array_column($sites, $key)));
    }

    /**
     * @param list<Site> $all
     * @param list<Site> $shown
     */
    public static function prometheus(array $all, array $shown, int $dropped): string
    {
        $modes = [];
        foreach (['native', 'assisted', 'off'] as $mode) {
            $modes[self::labels(['mode' => $mode])] = count(array_keys(array_column($all, 'mode'), $mode, true));
        }
        $text = self::metric('sites', 'Installations, by the mode of their latest request.', $modes)
            . self::metric('dropped_sites_total', 'Rows that were dropped to make room.', ['' => $dropped]);
        // A network's host name differs from request to request, so the counts go by the id alone.
        $ids = array_map(static fn (array $site): string => self::labels(['id' => $site['id']]), $shown);
        foreach (COUNTS as $key => $help) {
            $text .= self::metric("{$key}_total", $help, ['' => self::total($all, $key)])
                . self::metric("site_{$key}_total", $help, array_combine($ids, array_column($shown, $key)));
        }
        $facts = [];
        foreach ($shown as $site) {
            $names = ['id' => $site['id'], 'path' => $site['path'], 'host' => $site['host'], 'mode' => $site['mode']];
            $facts[self::labels($names + ['release' => $site['release'], 'worst_caller' => self::caller($site)])] = 1;
        }
        return $text . self::metric('site_info', 'What is known of an installation.', $facts);
    }

    /** @param array<array-key, mixed> $samples Numbers by their labels. */
    private static function metric(string $name, string $help, array $samples): string
    {
        $type = str_ends_with($name, '_total') ? 'counter' : 'gauge';
        $text = $samples === [] ? '' : "# HELP fastroles_$name $help\n# TYPE fastroles_$name $type\n";
        foreach (array_keys($samples) as $labels) {
            $text .= "fastroles_$name$labels " . (int) $samples[$labels] . "\n";
        }
        return $text;
    }

    /** @param array<string, string|null> $labels */
    private static function labels(array $labels): string
    {
        $pairs = [];
        foreach ($labels as $name => $value) {
            $pairs[] = "$name=\"" . addcslashes(printable((string) $value), '"\\') . '"';
        }
        return '{' . implode(',', $pairs) . '}';
    }
}

exit(main(array_slice($_SERVER['argv'] ?? [], 1)));
