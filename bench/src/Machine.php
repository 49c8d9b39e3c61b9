<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Php;

/** The head of a report: what ran, and on what. */
final class Machine
{
    public static function describe(Report $report): void
    {
        $installation = Installation::shared();
        $rows = [
            'Processor' => self::field('cpuinfo', 'model name') . ', ' . trim(shell_exec('nproc')) . ' cores',
            'Memory' => round((int) self::field('meminfo', 'MemTotal') / 1024 ** 2) . ' GiB',
            'System' => php_uname('s') . ' ' . php_uname('m') . sprintf(', load average %.1f', self::load()),
            'PHP' => Php::stock()->run(['-r', 'echo PHP_VERSION;'])->orFail()->output . ', PHP-FPM with OPcache',
            'Database' => $installation->site->database->column('SELECT VERSION()')[0]
                . ', on a socket, never waiting for the disk',
            'WordPress' => $installation->site->release->version . ', no persistent object cache',
            'fastroles' => Side::Native->hasExtension() ? self::extension() : 'not loaded: both sides are stock',
        ];
        foreach (RoleSet::cases() as $set) {
            $roles = $installation->roles($set);
            $rows[ucfirst($set->label())] = sprintf(
                '%d roles, %s grants, %s serialized, an administrator of %s',
                count($roles),
                number_format(array_sum(array_map(count(...), array_column($roles, 'capabilities')))),
                Format::bytes(strlen(serialize($roles))),
                number_format(count($roles['administrator']['capabilities'])),
            );
        }
        $report->heading('Set-up');
        $row = static fn (string $part, string $value): array => ['Part' => $part, 'Value' => $value];
        $report->table(array_map($row, array_keys($rows), $rows));
        $report->paragraph(
            'The sides take turns on one core: loops by the millisecond, all else by the request. A time is the '
            . "median of the rounds. A ratio is stock's time over the other: the median of that within each round, "
            . 'with its 95% confidence interval in brackets. A target is met or missed only if the whole interval '
            . 'says so; otherwise it is "within noise".',
        );
    }

    public static function load(): float
    {
        return sys_getloadavg()[0];
    }

    /** The number of the last core that this process may use. */
    public static function lastCore(): string
    {
        return array_slice(preg_split('/[,-]/', self::field('self/status', 'Cpus_allowed_list')), -1)[0];
    }

    private static function extension(): string
    {
        $code = "current_user_can('read'); echo json_encode(fastroles_status());";
        $status = Installation::shared()->site->run(Side::Native->php(), $code)->json();
        if (!$status['active']) {
            Options::refuse("fastroles stands aside on this WordPress: {$status['reason']}");
        }
        $unknown = implode(', ', $status['shortcuts']['unknown_code']);
        return $status['version'] . ($unknown === '' ? '' : ", with no shortcut for $unknown");
    }

    private static function field(string $file, string $name): string
    {
        return preg_match("/^$name\s*:\s*(.+)/m", file_get_contents("/proc/$file"), $match) ? $match[1] : 'unknown';
    }
}
