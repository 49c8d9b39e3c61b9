<?php

namespace Fastroles\Tests\Fixtures;

final class HookState
{
    /** All that a callback can learn about the capability filters in progress, on one line. */
    public static function now(): string
    {
        $state = [current_filter(), $GLOBALS['wp_current_filter'], doing_filter()];
        foreach (['map_meta_cap', 'user_has_cap'] as $name) {
            $hook = $GLOBALS['wp_filter'][$name] ?? null;
            $state[$name] = [did_filter($name), doing_filter($name), $hook?->current_priority()];
        }
        return json_encode($state);
    }
}
