<?php

declare(strict_types=1);

namespace Fastroles\Bench\Workloads;

use Fastroles\Bench\Probe;
use Fastroles\Bench\Target;
use Fastroles\Bench\Workload;
use Fastroles\Support\Site;
use WP_User;

/** Making, reading and changing a user. */
final class Users
{
    /** @return list<Workload> */
    public static function all(): array
    {
        return [
            new Workload(
                'user',
                '`new WP_User($id)`, cached administrator',
                static fn (Probe $probe) => self::construct($probe, 'administrator'),
                Target::atLeast(2, 4),
            ),
            new Workload(
                'user-subscriber',
                '`new WP_User($id)`, cached subscriber',
                static fn (Probe $probe) => self::construct($probe, 'subscriber'),
            ),
            new Workload('user-field', '`$user->user_login`', self::field(...)),
            new Workload('user-add-cap', '`$user->add_cap()`, already there', self::addPresent(...)),
        ];
    }

    private static function construct(Probe $probe, string $role): void
    {
        $id = Site::USERS[$role];
        $user = $probe->repeat(static function (int $count) use ($id): WP_User {
            for ($i = 0; $i < $count; $i++) {
                $user = new WP_User($id);
            }
            return $user;
        });
        $probe->expect($probe->roles()[$role]['capabilities'] + [$role => true], $user->allcaps, 'capabilities');
    }

    private static function field(Probe $probe): void
    {
        $user = new WP_User(Site::USERS['editor']);
        $probe->expect('editor', $probe->repeat(static function (int $count) use ($user): string {
            for ($i = 0; $i < $count; $i++) {
                $login = $user->user_login;
            }
            return $login;
        }), 'login');
    }

    private static function addPresent(Probe $probe): void
    {
        // No other workload on a single site reads this user's capabilities.
        $id = Site::USERS['editor'];
        $user = new WP_User($id);
        $probe->repeat(static function (int $count) use ($user): void {
            for ($i = 0; $i < $count; $i++) {
                $user->add_cap('export');
            }
        });
        clean_user_cache($id);
        $probe->expect(['editor' => true, 'export' => true], (new WP_User($id))->caps, 'stored capabilities');
    }
}
