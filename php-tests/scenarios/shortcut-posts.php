<?php

// Checks on ordinary posts are mapped natively. These are all the ordinary ones, and what must be left to core.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Tests\Fixtures\OddValues;
use Fastroles\Tests\Fixtures\Posts;

$options = ['page_for_posts', 'page_on_front', 'wp_page_for_privacy_policy'];
$case = fn (Closure $run) => function (Recorder $t) use ($run) {
    Posts::registerKinds();
    Posts::listen();
    // Core's notices about misuse then show in this filter's count, which is far quicker than as warnings.
    add_filter('doing_it_wrong_trigger_error', '__return_false');
    $run($t, fn (string $label, mixed ...$arguments) => $t->see($label, implode("\n", Posts::outcomes(...$arguments))));
};

return Scenario::onSingleSite([
    'every type, status and author' => $case(function (Recorder $t, Closure $see) {
        foreach (Posts::TYPES as $type) {
            foreach (Posts::STATUSES as $status) {
                foreach ([0, 3] as $author) {
                    $see("$type $status by $author", Posts::add($type, $status, $author));
                }
            }
        }
    }),

    'without any listener' => function (Recorder $t) {
        Posts::registerKinds();
        foreach (Posts::STATUSES as $status) {
            $t->see($status, Posts::outcomes(Posts::add('post', $status, 4)));
        }
    },

    'a post in the trash goes by its earlier status' => $case(function (Recorder $t, Closure $see) {
        foreach (['publish', 'draft'] as $status) {
            wp_trash_post($id = Posts::add('post', $status, 4));
            $see($status, get_post($id)->ID);
        }
    }),

    'special pages' => $case(function (Recorder $t, Closure $see) use ($options) {
        $id = Posts::add('page');
        $all = wp_load_alloptions();
        foreach ($options as $option) {
            $values = [$id, "$id", "0$id", "$id.0", " $id", "{$id}th", "i:$id;", $id + 1, '', true, [$id], null];
            foreach ($values as $index => $value) {
                wp_cache_set('alloptions', [$option => $value] + $all, 'options');
                $see("$option $index", $id);
            }
            wp_cache_set('alloptions', $all, 'options');
            wp_cache_set('notoptions', [$option => true], 'options');
            $see("$option is said to be missing", $id);
            wp_cache_delete('notoptions', 'options');
            $see('nothing is said to be missing', $id);
        }
        wp_cache_flush();
        $see('nothing is cached', $id);
        update_option('page_on_front', $id);
        $see('made the front page', $id);
        $GLOBALS['wpdb']->update($GLOBALS['wpdb']->options, ['option_value' => $id], ['option_name' => $options[2]]);
        wp_installing(true);
        $see('while installing', $id);
        wp_installing(false);
        define('WP_SETUP_CONFIG', true);
        $see('while setting up', $id);
    }),

    'a plugin filters what the mapping reads' => $case(function (Recorder $t, Closure $see) use ($options) {
        $id = Posts::add('page');
        $everyOption = array_fill_keys($options, "$id") + wp_load_alloptions();
        $results = ['pre_option' => $id, 'get_post_status' => 'private', 'all' => null];
        $results += ['alloptions' => $everyOption, 'pre_wp_load_alloptions' => $everyOption];
        foreach ($options as $option) {
            $results += ["pre_option_$option" => $id, "option_$option" => $id];
        }
        foreach ($results as $hook => $result) {
            add_filter($hook, $callback = fn () => $result);
            $see($hook, $id);
            remove_filter($hook, $callback);
            $see("after $hook", $id);
        }
    }),

    'every way to name a post' => $case(function (Recorder $t, Closure $see) {
        $id = Posts::add();
        $GLOBALS['post'] = get_post(Posts::add('page', 'private'));
        $edited = get_post($id);
        [$edited->post_author, $edited->post_status] = [4, 'draft'];
        $shown = sanitize_post(clone $edited, 'display');
        $named = ["$id", "0$id", "$id.5", " $id", $id + 0.5, -$id, 0, '0', 9999, PHP_INT_MAX, get_post($id), $edited,
            $shown, (object) get_object_vars($edited), new WP_Post(new stdClass()), ...array_values(OddValues::arguments())];
        foreach ($named as $index => $post) {
            $see("argument $index", $post);
        }
        $see('none');
        $see('more', $id, 'extra', [1]);
        $see('by name', ...['post' => $id]);
    }),

    'the cache holds something odd' => $case(function (Recorder $t, Closure $see) {
        $id = Posts::add();
        $row = get_object_vars(get_post($id));
        $changes = [['ID' => "$id"], ['ID' => 0], ['ID' => 2], ['filter' => 'edit'], ['filter' => null],
            ['post_author' => 3], ['post_author' => '03'], ['post_author' => '00'], ['post_author' => '3x'],
            ['post_author' => ''], ['post_author' => null], ['post_type' => null], ['post_type' => 7],
            ['post_status' => null], ['post_status' => ['publish']], []];
        foreach ($changes as $index => $change) {
            $changed = (object) ($change + $row);
            $lacking = (object) array_diff_key($row, $change);
            foreach ([$changed, new WP_Post($changed), $lacking] as $form => $post) {
                wp_cache_set($id, $post, 'posts');
                $see("change $index in form $form", $id);
            }
        }
        foreach ([$row, 'text', true, new ArrayObject($row)] as $index => $post) {
            wp_cache_set($id, $post, 'posts');
            $see("value $index", $id);
        }
    }),

    'types and statuses are edited between checks' => $case(function (Recorder $t, Closure $see) {
        [$type, $status] = [get_post_type_object('post'), get_post_status_object('private')];
        $ids = [Posts::add(), Posts::add('post', 'private')];
        $edits = [
            fn () => null,
            fn () => $type->cap->edit_others_posts = 'manage_options',
            fn () => $type->cap->read = ['odd'],
            fn () => $type->cap->delete_published_posts = null,
            fn () => $type->map_meta_cap = 0,
            fn () => $type->map_meta_cap = 'yes',
            fn () => $status->private = 0,
            fn () => $status->public = 1,
            fn () => $status->public = null,
            fn () => $GLOBALS['post_type_meta_caps']['edit_product'] = 'delete_post',
            fn () => $GLOBALS['post_type_meta_caps']['read_product'] = 'edit_product',
            fn () => $GLOBALS['post_type_meta_caps']['edit_post'] = 'read',
            fn () => $GLOBALS['wp_post_types']['post'] = (object) get_object_vars($type),
            fn () => $GLOBALS['wp_post_types'] = null,
        ];
        foreach ($edits as $index => $edit) {
            $edit();
            array_map(fn (int $id) => $see("edit $index, post $id", $id), $ids);
        }
    }),

    'a post changes between checks' => $case(function (Recorder $t, Closure $see) {
        $id = wp_insert_post(['post_title' => 'Draft', 'post_author' => 4]);
        foreach ([[], ['post_status' => 'publish'], ['post_author' => 3], ['post_type' => 'page']] as $index => $change) {
            wp_update_post(['ID' => $id] + $change);
            $see("change $index", $id);
        }
        wp_delete_post($id, true);
        $see('deleted', $id);
    }),

    'the object cache is edited or replaced' => $case(function (Recorder $t, Closure $see) {
        $id = Posts::add();
        $cache = $GLOBALS['wp_object_cache'];
        $edit = fn (string $field, mixed $value) => (fn () => $this->$field = $value)->call($cache);
        $edits = [
            fn () => $edit('multisite', true),
            fn () => $edit('blog_prefix', '7:'),
            fn () => wp_cache_set($id, get_post(1), 'posts'),
            fn () => wp_cache_add_global_groups('posts'),
            fn () => $edit('blog_prefix', 8),
            fn () => $edit('cache_hits', 0.5),
            fn () => $GLOBALS['wp_object_cache'] = new class extends WP_Object_Cache {
                public function get($key, $group = 'default', $force = false, &$found = null)
                {
                    return parent::get($group === 'posts' ? 1 : $key, $group, $force, $found);
                }
            },
        ];
        foreach ($edits as $index => $next) {
            $next();
            array_map(fn (int $id) => $see("edit $index, post $id", $id), [1, $id]);
        }
    }),

    'a check counts as hits of the object cache' => function (Recorder $t) {
        [$user, $id, $cache] = [new WP_User(2), Posts::add(), $GLOBALS['wp_object_cache']];
        foreach (['edit_post', 'delete_post'] as $capability) {
            [$cache->cache_hits, $cache->cache_misses] = [0, 0];
            $t->see($capability, [$user->has_cap($capability, $id), $cache->cache_hits, $cache->cache_misses]);
        }
    },

    'each site has its own posts and special pages' => new Scenario(
        multisite: true,
        run: $case(function (Recorder $t, Closure $see) {
            $see('here', 2);
            switch_to_blog(Site::SECOND_SITE);
            update_option('wp_page_for_privacy_policy', 2);
            wp_update_post(['ID' => 1, 'post_author' => 3, 'post_status' => 'private']);
            array_map(fn (int $id) => $see("there, post $id", $id), [1, 2]);
            restore_current_blog();
            array_map(fn (int $id) => $see("back, post $id", $id), [1, 2]);
        }),
    ),
]);
