<?php

// A capability check may skip work. These are the callbacks that must notice nothing of it.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\HookState;
use Fastroles\Tests\Fixtures\OddValues;

// Short, and enough for each of core's callbacks to add something. Checked once, so that any shortcut is warm.
$manager = function (int $id = 2) {
    $user = new WP_User($id);
    $user->allcaps = ['read' => true, 'install_plugins' => true, 'activate_plugins' => true, 'switch_themes' => 1];
    $user->has_cap('read');
    return $user;
};
$priorities = [PHP_INT_MIN, 0, 1, 2, 10, PHP_INT_MAX, '1', '1.5', 'late'];

return [
    'user_has_cap at each priority' => function (Recorder $t) use ($manager, $priorities) {
        $user = $manager();
        $callback = function ($all, $needed, $arguments, $subject) use ($t, $user) {
            $t->see('received', json_encode([$all, $needed, $arguments, $subject === $user, HookState::now()]));
            return ['review' => true, 'switch_themes' => false, 'install_languages' => false] + $all;
        };
        foreach ($priorities as $priority) {
            add_filter('user_has_cap', $callback, $priority, 4);
            $t->see("with $priority", Access::of($user));
            remove_filter('user_has_cap', $callback, $priority);
            $t->see('without', [Access::of($user), HookState::now(), $user->allcaps]);
        }
    },

    'map_meta_cap at each priority' => function (Recorder $t) use ($manager, $priorities) {
        $user = $manager();
        $callback = function ($needed, $capability, $id, $arguments) use ($t) {
            $t->see('received', json_encode([$needed, $capability, $id, $arguments, HookState::now()]));
            return ['read' => ['do_not_allow'], 'review' => ['resume_themes', 'read']][$capability] ?? $needed;
        };
        foreach ($priorities as $priority) {
            add_filter('map_meta_cap', $callback, $priority, 4);
            $t->see("with $priority", [Access::of($user), user_can(1, 'read', 7)]);
            remove_filter('map_meta_cap', $callback, $priority);
            $t->see('without', [Access::of($user), HookState::now()]);
        }
    },

    'the all hook sees everything' => function (Recorder $t) use ($manager) {
        foreach ([$manager(), $manager(1), new WP_User()] as $user) {
            $user->data = (object) [];
            $t->see('answers', $t->watchAll(fn () => Access::of($user, ['read', 'edit_blocks', 'resume_themes'])));
            $t->see('afterwards', [Access::of($user), HookState::now()]);
        }
    },

    'an unfiltered check counts the filters that stock runs' => function (Recorder $t) use ($manager) {
        foreach ([$manager(), $manager(1), new WP_User(5), new WP_User()] as $user) {
            $user->has_cap('read');
            foreach (Access::CAPABILITIES as $capability) {
                $before = $GLOBALS['wp_filters'];
                $user->has_cap($capability);
                $t->see($capability, json_encode(array_diff_assoc($GLOBALS['wp_filters'], $before)));
            }
        }
    },

    'map_meta_cap returns odd values' => function (Recorder $t) use ($manager) {
        $users = [$manager(), $manager(1)];
        $lists = array_map(fn ($value) => ['read', $value], OddValues::arguments());
        $others = [['exist'], ['do_not_allow'], 'read', ['a' => 'install_languages'], (object) ['read', 'exist']];
        foreach ([...array_values(OddValues::containers()), ...$lists, ...$others] as $label => $result) {
            add_filter('map_meta_cap', $callback = fn () => $result);
            $t->attempt("$label", fn () => $users[0]->has_cap('review'));
            $t->attempt("$label, first user", fn () => $users[1]->has_cap('review'));
            remove_filter('map_meta_cap', $callback);
        }
    },
] + Scenario::onSingleSite([
    'user_has_cap returns odd values' => function (Recorder $t) use ($manager) {
        $user = $manager();
        foreach ([0, 10] as $priority) {
            foreach (OddValues::containers() as $label => $result) {
                add_filter('user_has_cap', $callback = fn () => $result, $priority);
                $t->attempt("$label at $priority", fn () => Access::of($user, ['read', 'exist', 'do_not_allow']));
                $t->see('afterwards', [$result, HookState::now()]);
                remove_filter('user_has_cap', $callback, $priority);
            }
        }
    },

    'accepted_args' => function (Recorder $t) use ($manager) {
        $user = $manager();
        foreach (['user_has_cap', 'map_meta_cap'] as $hook) {
            foreach ([0, 1, 2, 3, 4, 5, -1, -9, '2', '0', 2.5, true, null, 'all'] as $count) {
                $callback = fn (...$arguments) => $t->see('count', count($arguments)) ? $arguments[0] : [];
                add_filter($hook, $callback, 10, $count);
                $t->attempt("$hook with " . json_encode($count), fn () => $user->has_cap('read'));
                remove_filter($hook, $callback);
            }
            add_filter($hook, $callback = fn ($first, $second) => $first);
            $t->attempt("$hook with too few", fn () => $user->has_cap('read'));
            remove_filter($hook, $callback);
        }
    },

    'callbacks that take references' => function (Recorder $t) use ($manager) {
        $user = $manager();
        add_filter('user_has_cap', function (&$all, &$needed, &$arguments, &$subject) {
            [$all['review'], $needed, $arguments, $subject] = [true, [], [], null];
            return $all;
        }, 0, 4);
        add_filter('map_meta_cap', function (&$needed, &$capability) {
            $capability = 'read';
            return $needed;
        }, 0, 2);
        add_filter('user_has_cap', fn (...$arguments) => $t->see('next', $arguments)[0], 5, 3);
        $kept = [];
        add_filter('user_has_cap', function &($all) use (&$kept) {
            $kept = $all + ['do_not_allow' => true];
            return $kept;
        });
        return [Access::of($user, ['review', 'absent']), $user->allcaps, $kept];
    },

    'callbacks of each kind' => function (Recorder $t) use ($manager) {
        $user = $manager();
        eval('class Grantor {
            public static function grant($all) { return $all + ["review" => true]; }
            public function __invoke($all) { return self::grant($all); }
            public function __call($name, $arguments) { return [$name => true]; }
            public static function __callStatic($name, $arguments) { return [$name => true]; }
            private function hidden($all) { return []; }
        }
        class Typed { public static function text(string $all) {} protected static function guarded() {} }');
        $callbacks = ['Grantor::grant', ['Grantor', 'grant'], new Grantor(), [new Grantor(), 'review'], 'Grantor::read',
            [new Grantor(), 'hidden'], 'Typed::text', 'Typed::guarded', 'array_filter', 'array_keys', 'absent_function',
            '\__RETURN_EMPTY_ARRAY', [$user, 'get_caps_data'], [$user, 'get_role_caps'], 'self::exists',
            'func_get_args', fn ($all) => yield $all];
        foreach ($callbacks as $index => $callback) {
            add_filter('user_has_cap', $callback);
            $t->attempt("callback $index", fn () => Access::of($user, ['read', 'review', 'hidden']));
            remove_filter('user_has_cap', $callback);
        }
    },

    'callbacks come and go during a check' => function (Recorder $t) use ($manager) {
        $user = $manager();
        $mark = fn ($name) => function ($all) use ($t, $name) {
            $t->see($name, json_encode([array_keys($all), HookState::now()]));
            return $all + [$name => true];
        };
        [$late, $core] = [$mark('late'), 'wp_maybe_grant_resume_extensions_caps'];
        $changes = [
            'add earlier' => fn () => add_filter('user_has_cap', $mark('earlier'), -5),
            'add at 1' => fn () => add_filter('user_has_cap', $mark('at 1'), 1),
            'add at 10' => fn () => add_filter('user_has_cap', $mark('at 10'), 10),
            'add last' => fn () => add_filter('user_has_cap', $mark('last'), 99),
            'remove itself' => fn ($self, $priority) => remove_filter('user_has_cap', $self, $priority),
            'remove a later one' => fn () => remove_filter('user_has_cap', $late, 20),
            'remove one of core' => fn () => remove_filter('user_has_cap', $core, 1),
            'remove priority 1' => fn () => remove_all_filters('user_has_cap', 1),
            'remove all' => fn () => remove_all_filters('user_has_cap'),
            'drop the hook' => fn () => $GLOBALS['wp_filter']['user_has_cap'] = new WP_Hook(),
        ];
        $original = $GLOBALS['wp_filter']['user_has_cap'];
        $places = [['map_meta_cap', 10], ['user_has_cap', 0], ['user_has_cap', 1], ['user_has_cap', 10]];
        foreach ($places as [$hook, $at]) {
            foreach ($changes as $label => $change) {
                $GLOBALS['wp_filter']['user_has_cap'] = clone $original;
                add_filter('user_has_cap', $late, 20);
                add_filter($hook, $self = function ($value) use ($change, &$self, $at) {
                    $change($self, $at);
                    return $value;
                }, $at);
                $t->attempt("$label from $hook at $at", fn () => Access::of($user, ['resume_themes', 'late']));
                remove_filter($hook, $self, $at);
            }
        }
    },

    'a callback checks again' => function (Recorder $t) use ($manager) {
        $user = $manager();
        foreach ([['user_has_cap', 0], ['user_has_cap', 10], ['map_meta_cap', 10]] as [$hook, $priority]) {
            $depth = 0;
            add_filter($hook, $callback = function ($value) use ($t, $user, &$depth) {
                $t->see('before', HookState::now());
                if (++$depth < 4) {
                    $t->see('inner', [$user->has_cap('resume_themes'), user_can(5, 'read'), HookState::now()]);
                }
                return $value;
            }, $priority);
            $t->see("$hook at $priority", [$user->has_cap('resume_plugins'), HookState::now()]);
            remove_filter($hook, $callback, $priority);
        }
    },

    'a callback unhooks itself, checks, and hooks itself again' => function () use ($manager) {
        $user = $manager();
        add_filter('user_has_cap', $callback = function ($all) use ($user, &$callback) {
            remove_filter('user_has_cap', $callback);
            $all['review'] = $user->has_cap('resume_plugins') ? HookState::now() : false;
            add_filter('user_has_cap', $callback);
            return $all;
        });
        return [Access::of($user), HookState::now()];
    },

    'a check is made while the hook runs as an action' => function (Recorder $t) use ($manager) {
        $user = $manager();
        add_action('user_has_cap', function ($all) use ($t, $user) {
            if ($all === []) {
                $t->see('inside', Access::of($user));
            }
            return $all + ['review' => true];
        }, 5);
        do_action('user_has_cap', [], [], [], $user);
        return Access::of($user);
    },

    'a callback writes to the user' => function (Recorder $t) use ($manager) {
        foreach ([['map_meta_cap', 10], ['user_has_cap', 0], ['user_has_cap', 10]] as [$hook, $priority]) {
            $user = $manager();
            add_filter($hook, $callback = function ($value) use ($user) {
                $user->allcaps = ['review' => empty($user->allcaps['review'])];
                $user->ID++;
                return $value;
            }, $priority);
            add_filter('user_has_cap', $watcher = fn (...$arguments) => $t->see('next', $arguments)[0], 20, 3);
            $t->see("$hook at $priority", Access::of($user, ['read', 'review', 'review', 'review']));
            remove_filter($hook, $callback, $priority);
            remove_filter('user_has_cap', $watcher, 20);
        }
    },

    'a callback keeps or edits what it receives' => function (Recorder $t) use ($manager) {
        $user = $manager();
        $kept = [];
        add_filter('user_has_cap', function ($all) use (&$kept) {
            $kept[] = $all;
            $all['call ' . count($kept)] = key($all);
            end($all);
            return $all;
        });
        $user->has_cap('read');
        $user->has_cap('read');
        $user->allcaps['switch_themes'] = false;
        next($user->allcaps);
        $user->has_cap('read');
        return [$kept, $user->allcaps];
    },
]);
