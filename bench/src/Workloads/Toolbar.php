<?php

declare(strict_types=1);

namespace Fastroles\Bench\Workloads;

use Fastroles\Bench\Content;
use Fastroles\Bench\Probe;
use Fastroles\Bench\Target;
use Fastroles\Bench\Workload;
use Fastroles\Support\Site;

/** The toolbar's menu "My Sites" switches to each of the user's sites, and checks what the user may do there. */
final class Toolbar
{
    public static function workload(): Workload
    {
        return new Workload(
            'toolbar',
            'Toolbar of a user with 100 sites',
            self::render(...),
            Target::atLeast(3.6, 6),
            content: Content::HundredSites,
        );
    }

    private static function render(Probe $probe): void
    {
        // No super admin, whose checks would pass without a look at the roles.
        wp_set_current_user(Site::USERS['editor']);
        $html = $probe->once(static function (): string {
            ob_start();
            _wp_admin_bar_init();
            wp_admin_bar_render();
            return ob_get_clean();
        });
        $probe->expect(100, preg_match_all('/id=.wp-admin-bar-blog-\d+-n\b/', $html), 'number of links to a new post');
    }
}
