<?php

declare(strict_types=1);

namespace Fastroles\Bench;

/** What a measured installation holds. */
enum Content: string
{
    case OnePost = 'one post';
    case HundredPosts = '100 posts';
    case TwoSites = 'two sites';
    case HundredSites = '100 sites';

    /** Code that adds the content to a new installation, which has one post, and as a network two sites. */
    public function filling(): string
    {
        return match ($this) {
            self::OnePost, self::TwoSites => '',
            self::HundredPosts => <<<'PHP'
                update_user_meta(1, 'edit_post_per_page', 100);
                for ($number = 2; $number <= 100; $number++) {
                    wp_insert_post([
                        'post_title' => "Post $number",
                        'post_content' => 'A short text.',
                        'post_status' => 'publish',
                        'post_author' => 1 + $number % 3,
                    ]);
                }
                PHP,
            // Copying the second site's options is much quicker than installing, and the toolbar reads nothing else.
            self::HundredSites => <<<'PHP'
                for ($id = 3; $id <= 100; $id++) {
                    $site = ['blog_id' => $id, 'site_id' => 1, 'domain' => 'localhost', 'path' => "/$id/"];
                    $wpdb->insert($wpdb->blogs, $site);
                    $wpdb->query("CREATE TABLE wp_{$id}_options LIKE wp_2_options");
                    $wpdb->query("INSERT INTO wp_{$id}_options SELECT * FROM wp_2_options");
                    $wpdb->delete("wp_{$id}_options", ['option_name' => 'wp_2_user_roles']);
                    update_user_meta(2, "wp_{$id}_capabilities", ['administrator' => true]);
                }
                PHP,
        };
    }

    public function siteCount(): int
    {
        return match ($this) {
            self::OnePost, self::HundredPosts => 1,
            self::TwoSites => 2,
            self::HundredSites => 100,
        };
    }
}
