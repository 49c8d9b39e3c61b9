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

    'an error handler throws at a key or a grant that PHP frowns on' => function (Recorder $t) {
        $user = new WP_User(Site::USERS['editor']);
        $user->allcaps['review'] = NAN;
        $role = new WP_Role('editor', ['review' => NAN, '' => true]);
        wp_roles()->roles[''] = ['name' => 'Blank', 'capabilities' => ['' => true, 'read' => true]];
        set_error_handler(fn (int $level, string $message) => throw new ErrorException($message, severity: $level));
        $t->attempt('a user with NAN', fn () => $user->has_cap('review'));
        $t->attempt('a role with NAN', fn () => $role->has_cap('review'));
        foreach (['null' => null, 'infinity' => INF, 'NAN' => NAN] as $label => $key) {
            $t->attempt("has_cap with $label", fn () => $role->has_cap($key));
            $t->attempt("add_cap with $label", fn () => wp_roles()->add_cap('author', $key, false));
            $t->see("after add_cap with $label", wp_roles()->roles['author']);
            $t->attempt("remove_cap with $label", fn () => wp_roles()->remove_cap('', $key));
            $t->attempt("remove_cap from $label", fn () => wp_roles()->remove_cap($key, 'read'));
        }
        restore_error_handler();
        return wp_roles()->roles[''];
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
