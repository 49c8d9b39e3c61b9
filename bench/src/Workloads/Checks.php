<?php

declare(strict_types=1);

namespace Fastroles\Bench\Workloads;

use Fastroles\Bench\Plugins;
use Fastroles\Bench\Probe;
use Fastroles\Bench\Target;
use Fastroles\Bench\Workload;
use Fastroles\Support\Site;

/** Capability checks. */
final class Checks
{
    /** The post that WordPress installs. Its author is the administrator. */
    private const POST = 1;

    /** @return list<Workload> */
    public static function all(): array
    {
        $primitive = "`current_user_can('edit_posts')`";
        $meta = "`current_user_can('edit_post', \$id)`";
        $checks = [];
        foreach (['administrator', 'subscriber', 'visitor'] as $who) {
            $suffix = $who === 'administrator' ? '' : "-$who";
            $checks[] = new Workload(
                "can$suffix",
                "$primitive, $who",
                static fn (Probe $probe) => self::primitive($probe, $who),
                $who === 'administrator' ? Target::atLeast(5, 15) : null,
            );
            $checks[] = new Workload(
                "can-post$suffix",
                "$meta, $who",
                static fn (Probe $probe) => self::meta($probe, $who),
                $who === 'administrator' ? Target::atLeast(1.8, 3) : null,
                defaultTarget: $who === 'administrator' ? Target::atLeast(4, 8) : null,
            );
        }
        $filtered = Target::atLeast(1, 3);
        return [
            ...$checks,
            new Workload('can-plugin', 'A primitive check, plugin filters that read', self::read(...), $filtered),
            new Workload('can-granted', 'A primitive check, plugin filters that grant', self::granted(...), $filtered),
            new Workload('first-can', "A request's first check, administrator", self::first(...), early: true),
        ];
    }

    private static function primitive(Probe $probe, string $who, string $capability = 'edit_posts'): void
    {
        wp_set_current_user(Site::USERS[$who] ?? 0);
        $probe->expect($who === 'administrator', $probe->repeat(static function (int $count) use ($capability): bool {
            for ($i = 0; $i < $count; $i++) {
                $answer = current_user_can($capability);
            }
            return $answer;
        }), 'answer');
    }

    private static function meta(Probe $probe, string $who): void
    {
        wp_set_current_user(Site::USERS[$who] ?? 0);
        $post = get_post(self::POST)->ID;
        $probe->expect($who === 'administrator', $probe->repeat(static function (int $count) use ($post): bool {
            for ($i = 0; $i < $count; $i++) {
                $answer = current_user_can('edit_post', $post);
            }
            return $answer;
        }), 'answer');
    }

    /** The usual case: the plugin's callbacks see that the check is none of theirs. */
    private static function read(Probe $probe): void
    {
        Plugins::addFilters();
        self::primitive($probe, 'administrator');
        $probe->expect(true, current_user_can('view_invoice'), "answer to the plugin's own capability");
    }

    /** The plugin writes into the capabilities, which makes PHP copy them. */
    private static function granted(Probe $probe): void
    {
        Plugins::addFilters();
        self::primitive($probe, 'administrator', 'view_invoices');
    }

    private static function first(Probe $probe): void
    {
        $probe->expect(0, did_filter('user_has_cap'), 'number of earlier checks');
        wp_set_current_user(Site::USERS['administrator']);
        $probe->expect(true, $probe->once(static fn (): bool => current_user_can('edit_posts')), 'answer');
    }
}
