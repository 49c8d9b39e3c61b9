<?php

declare(strict_types=1);

namespace Fastroles\Bench\Workloads;

use Closure;
use Fastroles\Bench\Probe;
use Fastroles\Bench\Target;
use Fastroles\Bench\Workload;
use mysqli;

/** Changes to roles. After each request, the Lab checks whether the stored set is still the same. */
final class Writes
{
    /** @return list<Workload> */
    public static function all(): array
    {
        $target = Target::atLeast(500, 2000);
        $assisted = Target::atLeast(15, 40);
        return [
            new Workload('add-cap', '`$role->add_cap()`, already there', self::addPresent(...), $target, $assisted),
            new Workload(
                'add-cap-hook',
                '`$role->add_cap()`, already there, inside a hook',
                static fn (Probe $probe) => self::insideHook(static fn () => self::addPresent($probe)),
                $target,
                $assisted,
            ),
            new Workload(
                'write',
                '`add_cap()` and `remove_cap()`, each really stored',
                self::toggle(...),
                Target::atLeast(0.95, 1),
                defaultTarget: Target::atLeast(0.95, 1),
            ),
            new Workload(
                'changes',
                'New capabilities inside one hook, deferred',
                self::addMany(...),
                changesRoles: true,
                writeMode: 'deferred',
            ),
            new Workload('changes-auto', 'New capabilities inside one hook', self::addMany(...), changesRoles: true),
            new Workload('merge', 'A grant after another request has written', self::merge(...), changesRoles: true),
        ];
    }

    private static function addPresent(Probe $probe): void
    {
        $role = get_role('administrator');
        $probe->repeat(static function (int $count) use ($role): void {
            for ($i = 0; $i < $count; $i++) {
                $role->add_cap('edit_posts');
            }
        });
        $probe->expect($probe->roles()['administrator']['capabilities'], $role->capabilities, 'capabilities');
    }

    private static function toggle(Probe $probe): void
    {
        $role = get_role('editor');
        $writes = 0;
        add_action('update_option_wp_user_roles', static function () use (&$writes): void {
            $writes++;
        });
        $missing = $probe->repeat(static function (int $count) use ($role, &$writes): int {
            $writes = 0;
            for ($i = 0; $i < $count; $i++) {
                $role->add_cap('toggled');
                $role->remove_cap('toggled');
            }
            return 2 * $count - $writes;
        });
        $probe->expect(0, $missing, 'number of missing writes');
    }

    private static function addMany(Probe $probe): void
    {
        global $wpdb;

        $role = get_role('administrator');
        $names = array_map(static fn (int $number): string => "new_capability_$number", range(1, $probe->count ?? 10));
        $calls = static function () use ($role, $names, &$timeOfCalls): void {
            $start = hrtime(true);
            foreach ($names as $name) {
                $role->add_cap($name);
            }
            $timeOfCalls = hrtime(true) - $start;
        };
        // Read past $wpdb, which would store a change that the end of the hook had left pending.
        $sql = "SELECT option_value FROM $wpdb->options WHERE option_name = 'wp_user_roles'";
        $probe->once(static fn () => self::insideHook($calls), count($names));
        $stored = unserialize($wpdb->dbh->query($sql)->fetch_column());
        $probe->readings['call'] = $timeOfCalls / count($names);

        $expected = $probe->roles();
        $expected['administrator']['capabilities'] += array_fill_keys($names, true);
        $probe->expect($expected, $stored, 'stored roles');
    }

    private static function merge(Probe $probe): void
    {
        global $wpdb;

        $row = "WHERE option_name = 'wp_user_roles'";
        $other = new mysqli('localhost', DB_USER, DB_PASSWORD, DB_NAME, 0, explode(':', DB_HOST)[1]);
        $other->query("UPDATE $wpdb->options SET option_value = REPLACE(option_value, 'Author', 'Writer') $row");
        // With a listener, the old and the new roles must be decoded too.
        add_action('updated_option', 'is_string');
        $probe->once(static fn () => get_role('editor')->add_cap('merged'));

        $stored = unserialize($other->query("SELECT option_value FROM $wpdb->options $row")->fetch_column());
        $probe->expect(true, $stored['editor']['capabilities']['merged'], 'grant');
        $probe->expect(extension_loaded('fastroles') ? 'Writer' : 'Author', $stored['author']['name'], 'name');
    }

    private static function insideHook(Closure $work): void
    {
        add_action('bench_hook', $work, accepted_args: 0);
        do_action('bench_hook');
    }
}
