<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

/** Reads what a debug PHP prints about the blocks that a request left behind. */
final class LeakReport
{
    /** In all the reports of a process's standard error, or of PHP-FPM's log, where workers' lines are mixed. */
    public static function blocksIn(string $log): int
    {
        $blocks = 0;
        $origins = [];
        foreach (explode("\n", $log) as $line) {
            $worker = preg_match('/ child (\d+) said /', $line, $match) ? $match[1] : '';
            if (preg_match('/([\w.]+)\(\d+\) :  Freeing /', $line, $match)) {
                $origins[$worker][] = $match[1];
            } elseif (preg_match('/=== Total (\d+) memory leaks detected ===/', $line, $match)) {
                $isStocks = $worker !== '' && self::isOfALostRace($origins[$worker] ?? []);
                $blocks += $isStocks ? 0 : (int) $match[1];
                unset($origins[$worker]);
            }
        }
        return $blocks;
    }

    /**
     * If two workers link a class at once, OPcache keeps one copy and leaks the other. That hits stock too, by chance.
     *
     * @param list<string> $origins
     */
    private static function isOfALostRace(array $origins): bool
    {
        return in_array('zend_inheritance.c', $origins, true)
            && array_diff($origins, ['zend_inheritance.c', 'zend_hash.c']) === [];
    }
}
