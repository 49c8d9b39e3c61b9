<?php

// Places where PHP itself treats native code differently from code written in PHP.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;

return Scenario::onSingleSite([
    'the classes get aliases' => function (Recorder $t) {
        foreach (['WP_User', '\wp_role', 'WP_Roles', 'Vendor\WP_User'] as $class) {
            $t->attempt($class, fn () => class_alias($class, 'Vendor\\' . ltrim($class, '\\')));
        }
        $t->attempt('a name in use', fn () => class_alias('WP_User', 'Vendor\WP_Role'));
        $t->attempt('an object', fn () => (new Vendor\Vendor\WP_User(Site::USERS['editor']))->roles);
        return [get_role('editor') instanceof Vendor\WP_Role, wp_roles() instanceof Vendor\WP_Roles];
    },

    'a user is loaded inside Serializable::serialize()' => function () {
        // An anonymous class refuses to be serialized.
        eval('class Asks implements Serializable {
            public function serialize() { return json_encode(user_can(3, "edit_posts")); }
            public function unserialize($data) {}
        }');
        $twice = new stdClass();
        return serialize([new Asks(), $twice, $twice]);
    },

    'a cycle is collected after a check let go of it' => function (Recorder $t) {
        $GLOBALS['cycle'] = new stdClass();
        $GLOBALS['cycle']->self = $GLOBALS['cycle'];
        $weak = WeakReference::create($GLOBALS['cycle']);
        $user = new WP_User(Site::USERS['author']);
        add_filter('user_has_cap', fn ($caps) => $caps + ['cycle' => $GLOBALS['cycle']], 10);
        add_filter('user_has_cap', function ($caps) {
            unset($GLOBALS['cycle']);
            gc_collect_cycles();
            return $caps;
        }, 11);
        $t->see('answer', $user->has_cap('cycle'));
        gc_collect_cycles();
        return $weak->get() === null;
    },

    'a session is stored after other modules have shut down' => function (Recorder $t) {
        $store = new class ($t) extends SessionHandler {
            public function __construct(private Recorder $t)
            {
            }

            public function read(string $id): string
            {
                return '';
            }

            public function write(string $id, string $data): bool
            {
                $user = new WP_User(Site::USERS['editor']);
                $user->caps = ['review' => true, 'editor' => true];
                $user->get_role_caps();
                $this->t->see('roles', $user->roles);
                $this->t->see('role', add_role('reviewer', 'Reviewer', ['read']));
                return true;
            }
        };
        session_set_save_handler($store, false);
        session_start(['save_path' => ABSPATH, 'use_cookies' => 0, 'cache_limiter' => '']);
    },
]);
