<?php

declare(strict_types=1);

namespace Fastroles\Bench\Workloads;

use Fastroles\Bench\Content;
use Fastroles\Bench\Installation;
use Fastroles\Bench\Probe;
use Fastroles\Bench\Target;
use Fastroles\Bench\Workload;
use Fastroles\Support\Site;
use WP_Role;
use WP_Roles;

/** Loading and reading a role set. */
final class Loads
{
    /** @return list<Workload> */
    public static function all(): array
    {
        return [
            new Workload(
                'load',
                '`new WP_Roles()`, in a loop',
                self::load(...),
                Target::atLeast(15, 50),
                Target::atLeast(8, 20),
            ),
            new Workload(
                'first-load',
                "`new WP_Roles()`, a request's first",
                self::loadFirst(...),
                defaultTarget: Target::atLeast(1.5, 3),
                early: true,
            ),
            new Workload(
                'switch',
                '`switch_to_blog()` and `restore_current_blog()`',
                self::switchSite(...),
                Target::atLeast(4, 10),
                content: Content::TwoSites,
            ),
            new Workload('get-role', '`get_role()`', self::getRole(...)),
            new Workload('role-has-cap', '`$role->has_cap()`', self::hasCap(...)),
        ];
    }

    public static function load(Probe $probe): void
    {
        self::check($probe, $probe->repeat(static function (int $count): WP_Roles {
            for ($i = 0; $i < $count; $i++) {
                $roles = new WP_Roles();
            }
            return $roles;
        }));
    }

    private static function loadFirst(Probe $probe): void
    {
        $probe->expect(0, did_action('wp_roles_init'), 'number of earlier loads');
        self::check($probe, $probe->once(static fn (): WP_Roles => new WP_Roles()));
    }

    private static function check(Probe $probe, WP_Roles $roles): void
    {
        $probe->expect($probe->roles(), $roles->roles, 'roles');
        $probe->expect(
            array_column($probe->roles(), 'capabilities'),
            array_column($roles->role_objects, 'capabilities'),
            'role objects',
        );
    }

    private static function switchSite(Probe $probe): void
    {
        // An editor here, and an administrator there.
        wp_set_current_user(Site::USERS['editor']);
        $probe->repeat(static function (int $count): void {
            $second = Site::SECOND_SITE;
            for ($i = 0; $i < $count; $i++) {
                switch_to_blog($second);
                restore_current_blog();
            }
        });
        $capability = Installation::capabilityOfSite(Site::SECOND_SITE);
        $probe->expect(false, current_user_can($capability), 'answer on the first site');
        self::check($probe, wp_roles());
        switch_to_blog(Site::SECOND_SITE);
        $probe->expect(true, current_user_can($capability), 'answer on the second site');
    }

    private static function getRole(Probe $probe): void
    {
        $role = $probe->repeat(static function (int $count): WP_Role {
            for ($i = 0; $i < $count; $i++) {
                $role = get_role('editor');
            }
            return $role;
        });
        $probe->expect('editor', $role->name, 'role');
    }

    private static function hasCap(Probe $probe): void
    {
        $role = get_role('administrator');
        $probe->expect(true, $probe->repeat(static function (int $count) use ($role): bool {
            for ($i = 0; $i < $count; $i++) {
                $answer = $role->has_cap('edit_posts');
            }
            return $answer;
        }), 'answer');
    }
}
