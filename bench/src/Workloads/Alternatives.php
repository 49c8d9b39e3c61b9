<?php

declare(strict_types=1);

namespace Fastroles\Bench\Workloads;

use Fastroles\Bench\Probe;
use Fastroles\Bench\Workload;

/** What a site can do without the extension. */
final class Alternatives
{
    /** @return list<Workload> */
    public static function all(): array
    {
        return [
            new Workload('guard', 'a `has_cap()` guard, by hand', self::guard(...), insteadOf: 'add-cap'),
            new Workload('global', 'the read-only `$wp_user_roles`', self::readOnlyGlobal(...), insteadOf: 'load'),
            new Workload('apcu', 'the array cached in APCu', self::apcu(...), insteadOf: 'load'),
        ];
    }

    private static function guard(Probe $probe): void
    {
        $role = get_role('administrator');
        $probe->repeat(static function (int $count) use ($role): void {
            for ($i = 0; $i < $count; $i++) {
                if (!$role->has_cap('edit_posts')) {
                    $role->add_cap('edit_posts');
                }
            }
        });
        $probe->expect($probe->roles()['administrator']['capabilities'], $role->capabilities, 'capabilities');
    }

    private static function readOnlyGlobal(Probe $probe): void
    {
        $GLOBALS['wp_user_roles'] = require ABSPATH . "roles-{$probe->set->value}.php";
        Loads::load($probe);
    }

    private static function apcu(Probe $probe): void
    {
        $probe->expect(true, apcu_store('roles', $probe->roles()), 'result of apcu_store()');
        add_filter('pre_option_wp_user_roles', static fn (): array => apcu_fetch('roles'));
        Loads::load($probe);
    }
}
