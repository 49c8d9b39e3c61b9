<?php

declare(strict_types=1);

namespace Fastroles\Tests\Fixtures;

use Throwable;
use WP_User;

/** Posts of any kind, and all that a check on one of them lets a plugin see. */
final class Posts
{
    public const TYPES = ['post', 'page', 'attachment', 'revision', 'wp_block', 'product', 'unmapped', 'unregistered'];
    public const STATUSES = ['publish', 'future', 'draft', 'pending', 'private', 'trash', 'auto-draft', 'inherit',
        'open', 'secret', 'unregistered'];
    public const CAPABILITIES = ['edit_post', 'edit_page', 'delete_post', 'delete_page', 'read_post', 'read_page',
        'edit_product', 'delete_product', 'read_product'];

    private static array $heard = [];

    public static function registerKinds(): void
    {
        register_post_type('product', ['capability_type' => 'product', 'map_meta_cap' => true]);
        register_post_type('unmapped', ['capability_type' => 'thing', 'map_meta_cap' => false]);
        register_post_status('open', ['public' => true]);
        register_post_status('secret', ['private' => true]);
    }

    /** By SQL, since wp_insert_post() would put the odd ones right. The post is then in the cache. */
    public static function add(string $type = 'post', string $status = 'publish', int $author = 3): int
    {
        global $wpdb;
        $row = ['post_type' => $type, 'post_status' => $status, 'post_author' => $author, 'post_parent' => 1];
        $wpdb->insert($wpdb->posts, $row);
        return get_post($wpdb->insert_id)->ID;
    }

    /** From now on, `outcomes` includes the arguments of the two filters of a check. */
    public static function listen(): void
    {
        add_filter('map_meta_cap', fn (...$arguments) => (self::$heard[] = $arguments)[0], 10, 4);
        add_filter('user_has_cap', fn ($all, ...$rest) => [$all, self::$heard[] = $rest][0], 10, 3);
    }

    /** For each user and capability: the answer, the filters fired with their counts, and what listeners heard. */
    public static function outcomes(mixed ...$arguments): array
    {
        foreach ([0, 1, 2, 3, 4] as $id) {
            $user = new WP_User($id);
            foreach (self::CAPABILITIES as $capability) {
                [$GLOBALS['wp_filters'], self::$heard] = [[], []];
                try {
                    $answer = $user->has_cap($capability, ...$arguments);
                } catch (Throwable $error) {
                    $answer = $error::class;
                }
                $outcome = [$answer, $GLOBALS['wp_filters'], self::$heard];
                $lines["$id $capability"] = json_encode($outcome, JSON_PARTIAL_OUTPUT_ON_ERROR);
            }
        }
        return $lines;
    }
}
