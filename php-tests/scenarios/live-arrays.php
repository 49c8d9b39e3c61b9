<?php

// Holding a count on an array doesn't keep it as it is: PHP marks, iterates and edits some arrays in place.
// Each way of doing so meets each array that the extension might keep.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Probe;
use Fastroles\Support\Writes\Sequence\InPlace;
use Fastroles\Support\Writes\Sequence\Marker;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\Rows;

// Core's callbacks add to the editor's capabilities, so that a check has to build an array.
$roles = [
    'editor' => ['name' => 'Editor', 'capabilities' => ['install_plugins' => true, 'activate_plugins' => true]],
    'author' => ['name' => 'Author', 'capabilities' => ['read' => true]],
    'subscriber' => ['name' => 'Subscriber', 'capabilities' => ['read' => true]],
];
$access = fn (WP_User $user) => Access::of(
    $user,
    ['install_plugins', 'activate_plugins', 'install_languages', 'resume_plugins', 'editor', 'review', 'sell'],
);
$places = ['outside hooks' => fn (Closure $work) => $work(), 'in a hook' => Probe::inHook(...)];
$revoke = fn ($value) => is_string($value) ? strtoupper($value) : false;
$stored = fn (int $site = 1) => json_encode(Probe::stored($site));
// Any write stores a pending change first.
$settle = fn () => [update_option('flag', get_option('flag') + 1), $stored(), get_option('wp_user_roles')];
$editor = function () {
    Rows::storeUserMeta(Site::USERS['editor'], 'wp_capabilities', ['editor' => true, 'review' => true]);
    return new WP_User(Site::USERS['editor']);
};

$cases = [
    'a role is dumped while a change is pending' => new Scenario(
        plugin: fn () => add_action('init', function () {
            add_role('shop', 'Shop');
            get_role('administrator')->add_cap('sell');
            var_dump(wp_roles()->roles['administrator']);
        }),
        run: fn () => user_can(Site::USERS['administrator'], 'sell'),
    ),

    'a loop removes a role and revokes in the others' => function (Recorder $t) {
        $r = wp_roles();
        foreach ($r->roles as $n => &$role) {
            if ($n === 'editor') {
                $r->remove_role($n);
            } else {
                unset($role['capabilities']['upload_files']);
            }
        }
        $r->add_cap('author', 'read');
        return Probe::isStored('upload_files');
    },

    'a loop removes two roles' => function (Recorder $t) {
        $r = wp_roles();
        foreach ($r->roles as $n => &$role) {
            if (in_array($t->see('reached', $n), ['editor', 'contributor'], true)) {
                $r->remove_role($n);
            }
        }
    },

    'a loop revokes in allcaps while a plugin listens to checks' => function (Recorder $t) {
        add_filter('user_has_cap', fn ($caps) => $caps);
        $user = new WP_User(Site::USERS['administrator']);
        foreach ($user->allcaps as $name => &$grant) {
            if ($name === 'switch_themes') {
                unset($user->allcaps[$name]);
                $t->see('before', $user->has_cap('manage_options'));
            } else {
                $grant = false;
            }
        }
        unset($grant);
        return Access::of($user);
    },

    'a listener loops over the capabilities it is given' => function (Recorder $t) use ($roles, $editor, $access) {
        Rows::useRoles($roles);
        [$user, $twin] = [$editor(), $editor()];
        add_filter('user_has_cap', function ($caps, $required, $arguments, $checked) use ($t, $user, $twin, $access) {
            if ($checked === $user) {
                foreach ($caps as $name => &$grant) {
                    $grant = $name === 'review';
                    $t->see($name, $access($twin));
                }
            }
            return $caps;
        }, 10, 4);
        return [$user->has_cap('install_plugins'), $user->has_cap('review'), $access($twin)];
    },

    'a listener loops over the roles that are being written' => function (Recorder $t) use ($roles, $places, $stored) {
        add_filter('pre_update_option_wp_user_roles', function ($new) use (&$kept) {
            foreach ($new as &$role) {
                $role['name'] = strtoupper($role['name']);
            }
            $kept = [&$role];
            return $new;
        });
        foreach ($places as $place => $at) {
            $set = Rows::useRoles($roles);
            $at(fn () => $set->add_cap('author', 'review'));
            $kept[0]['capabilities']['sell'] = true;
            $t->see($place, [$stored(), $set->roles]);
            $at(fn () => $set->add_cap('subscriber', 'sell'));
            $t->see($place, [$stored(), $set->roles]);
        }
    },

    'an ArrayObject wraps the role set' => function (Recorder $t) use ($roles, $places, $stored) {
        foreach ($places as $place => $at) {
            $set = Rows::useRoles($roles);
            $wrapper = new ArrayObject($set);
            $at(function () use ($set, $wrapper) {
                foreach ($wrapper['roles'] as $name => &$role) {
                    $set->add_cap($name, 'review');
                    $role['capabilities']['read'] = false;
                }
            });
            $t->see($place, [$stored(), $set->roles]);
        }
    },
];

$onTheRoles = function (Recorder $t, string $way) use ($roles, $places, $revoke, $stored) {
    $withoutRoleCalls = ['a read' => fn () => get_option('wp_user_roles')];
    $all = $withoutRoleCalls + [
        'a call that changes nothing' => fn () => wp_roles()->remove_cap('subscriber', 'absent'),
        'grants' => fn ($key) => get_role('editor')->add_cap('review', $key),
        'removals' => fn ($key) => [wp_roles()->remove_cap('editor', $key), $key === 'subscriber' || remove_role($key)],
    ];
    foreach ([[], ['editor'], ['editor', 'capabilities']] as $path) {
        // This walk marks the arrays that it enters, and stock dies when it compares one of those.
        foreach ($way === 'walkRecursively' && count($path) < 2 ? $withoutRoleCalls : $all as $calls => $call) {
            foreach ($places as $place => $at) {
                $set = Rows::useRoles($roles);
                $label = implode(' ', ['roles', ...$path]) . ", $calls, $place";
                $t->attempt($label, fn () => $at(function () use ($set, $way, $path, $revoke, $call) {
                    $set->add_cap('subscriber', 'sell');
                    return (new InPlace($revoke, $call))->apply($way, $set->roles, $path);
                }));
                $t->see("$label, stored", $stored());
                $set->remove_cap('subscriber', 'absent');
                $t->see("$label, after one more call", [$stored(), json_encode($set->roles), key($set->roles)]);
            }
        }
    }
};

$onTheRoleObjects = function (Recorder $t, string $way) use ($roles, $editor, $access, $revoke, $stored) {
    foreach (['role_names' => wp_roles(...), 'capabilities' => fn () => get_role('editor')] as $property => $owner) {
        foreach (['loads', 'grants'] as $calls) {
            Rows::useRoles($roles);
            [$id, $label] = [$editor()->ID, "$property, $calls"];
            $look = function ($key) use ($t, $id, $label, $calls, $access) {
                $calls === 'grants' && get_role('editor')->add_cap('sell', $key);
                $t->see("$label, at $key", [$access(new WP_User($id)), json_encode((new WP_Roles())->role_names)]);
            };
            $t->attempt($label, fn () => (new InPlace($revoke, $look))->apply($way, $owner()->$property));
            $look('the end');
            $t->see("$label, after", [json_encode($owner()->$property), $stored()]);
        }
    }
};

$onAUser = function (Recorder $t, string $way) use ($roles, $editor, $access, $revoke) {
    Rows::useRoles($roles);
    $all = [
        'checks' => fn () => null,
        'merges' => fn (WP_User $user) => $user->get_role_caps(),
        // Each is a real change. Storing one makes PHP start some loops again, and a repeated grant is not stored.
        'grants' => function (WP_User $user) use (&$grants) {
            $user->add_cap('sell', ++$grants);
        },
    ];
    foreach (['no listener', 'a listener'] as $listener) {
        $listener === 'a listener' && add_filter('user_has_cap', fn ($caps) => $caps);
        foreach (['caps', 'allcaps'] as $property) {
            foreach ($all as $calls => $call) {
                [$user, $label] = [$editor(), "$property, $calls, $listener"];
                $look = fn ($key) => [$call($user), $t->see("$label, at $key", $access($user))];
                $t->attempt($label, fn () => (new InPlace($revoke, $look))->apply($way, $user->$property));
                $look('the end');
                $loaded = new WP_User($user->ID);
                $t->see("$label, after", json_encode([$user->caps, Rows::user($user->ID), $access($loaded)]));
            }
        }
    }
};

$onTheCallbacksOfChecks = function (Recorder $t, string $way) use ($roles, $editor, $access) {
    Rows::useRoles($roles);
    [$user, $original] = [$editor(), $GLOBALS['wp_filter']['user_has_cap']];
    $deny = fn ($value, $key) => $key === 'function' ? '__return_empty_array' : $value;
    foreach (['no listener', 'a listener'] as $listener) {
        foreach ([[], [1], [1, 'wp_maybe_grant_resume_extensions_caps']] as $path) {
            $hook = $GLOBALS['wp_filter']['user_has_cap'] = clone $original;
            // A second priority, so that a loop has somewhere to go.
            add_filter('user_has_cap', 'wp_maybe_grant_install_languages_cap', 0);
            $listener === 'a listener' && add_filter('user_has_cap', 'array_filter');
            $label = implode(' ', ['callbacks', ...$path]) . ", $listener";
            $look = fn ($key) => $t->attempt("$label, at $key", fn () => $access($user));
            $t->attempt($label, fn () => (new InPlace($deny, $look))->apply($way, $hook->callbacks, $path));
            $look('the end');
        }
    }
};

$onTheCallbacksOfAWrite = function (Recorder $t, string $way) use ($roles, $stored) {
    foreach (['pre_update_option_wp_user_roles' => 0, 'update_option_wp_user_roles' => 1] as $name => $position) {
        foreach ([[], [10]] as $path) {
            Rows::useRoles($roles);
            // Steps are stored together, so only the last roles that each callback got are compared.
            $heard = (object) ['first' => null, 'second' => null, 'replacement' => null];
            $callback = fn ($id) => function (...$arguments) use ($id, $heard, $position) {
                $heard->$id = json_encode($arguments[$position]['author']);
                return [$id => ['name' => '', 'capabilities' => []]] + $arguments[0];
            };
            add_filter($name, $callback('first'), 10, 2);
            add_filter($name, $callback('second'), 10, 2);
            // In place of object ids, which may differ.
            $hook = $GLOBALS['wp_filter'][$name];
            $hook->callbacks[10] = array_combine(['first', 'second'], $hook->callbacks[10]);
            $inPlace = new InPlace(
                fn ($value, $key) => $key === 'function' ? $callback('replacement') : $value,
                fn () => get_role('author')->add_cap('grant ' . count(get_role('author')->capabilities)),
            );
            $label = implode(' ', [$name, ...$path]);
            $t->attempt($label, fn () => Probe::inHook(fn () => $inPlace->apply($way, $hook->callbacks, $path)));
            $t->see("$label, after", [$heard, $stored()]);
            unset($GLOBALS['wp_filter'][$name]);
        }
    }
};

$onTheStackOfSites = function (Recorder $t, string $way) use ($roles, $places, $stored) {
    foreach ($places as $place => $at) {
        foreach ([Site::SECOND_SITE, 1, Site::SECOND_SITE] as $site) {
            switch_to_blog($site);
            Rows::useRoles($roles);
        }
        $inPlace = new InPlace(fn () => Site::SECOND_SITE, fn ($key) => get_role('author')->add_cap("at $key"));
        $t->attempt($place, fn () => $at(fn () => $inPlace->apply($way, $GLOBALS['_wp_switched_stack'])));
        do {
            $t->see($place, json_encode([get_current_blog_id(), $GLOBALS['_wp_switched_stack']]));
        } while (restore_current_blog());
        $t->see("$place, stored", [$stored(), $stored(Site::SECOND_SITE)]);
    }
};

// The ways are PHP's, so older releases would only repeat most of them, slowly.
foreach (InPlace::WAYS as $way) {
    $case = fn (Closure $run, bool $multisite = false) => new Scenario(
        run: fn (Recorder $t) => $run($t, $way),
        multisite: $multisite,
        since: in_array($way, ['loop', 'loopThatRemovesTheFirst'], true) ? '0' : '7.1',
    );
    $cases += [
        "$way on the roles" => $case($onTheRoles),
        "$way on the role objects" => $case($onTheRoleObjects),
        "$way on a user" => $case($onAUser),
        "$way on the callbacks of checks" => $case($onTheCallbacksOfChecks),
        "$way on the callbacks of a write" => $case($onTheCallbacksOfAWrite),
        "$way on the stack of sites" => $case($onTheStackOfSites, multisite: true),
    ];
}

$marked = [
    'the object' => fn () => wp_roles(),
    'the roles' => fn () => wp_roles()->roles,
    'a role' => fn () => wp_roles()->roles['editor'],
    'its capabilities' => fn () => wp_roles()->roles['editor']['capabilities'],
];

foreach (Marker::BY_CALLBACK as $way) {
    $cases["a callback of $way stores the roles"] = function (Recorder $t) use ($way, $roles, $marked, $settle) {
        $marked += [
            'the role object' => fn () => get_role('shop'),
            'the callbacks' => fn () => $GLOBALS['wp_filter']['pre_update_option_wp_user_roles']->callbacks[10],
        ];
        foreach (['no filter', 'a filter'] as $filter) {
            add_filter('pre_update_option_wp_user_roles', 'array_filter');
            $filter === 'no filter' && remove_filter('pre_update_option_wp_user_roles', 'array_filter');
            foreach ($filter === 'a filter' ? $marked : array_slice($marked, 0, -1) as $what => $array) {
                Rows::useRoles($roles);
                $t->see("$what, $filter", json_encode(Probe::inHook(function () use ($way, $array, $settle) {
                    add_role('shop', 'Shop', array_fill_keys(['read', 'sell'], true));
                    get_role('editor')->add_cap('sell');
                    return Marker::byCallback($way, $array(), $settle);
                })));
                get_role('editor')->remove_cap('sell');
                $t->see("$what, $filter, after one more call", json_encode($settle()));
            }
        }
    };

    $cases["a callback of $way changes a user"] = function (Recorder $t) use ($way, $roles, $editor, $access) {
        Rows::useRoles($roles);
        foreach (['no listener', 'a listener'] as $listener) {
            $listener === 'a listener' && add_filter('user_has_cap', fn ($caps) => $caps);
            foreach (['caps', 'allcaps'] as $property) {
                [$user, $twin] = [$editor(), $editor()];
                $work = fn () => [$access($user), $twin->add_role('editor'), $twin->add_cap('sell'), $access($twin)];
                $t->see("$property, $listener", [Marker::byCallback($way, $user->$property, $work), Rows::user(2)]);
            }
        }
    };
}

foreach (Marker::BY_OBJECT as $way) {
    $cases["an object met by $way stores the roles"] = function (Recorder $t) use ($way, $roles, $marked, $settle) {
        foreach (array_slice($marked, 1) as $what => $array) {
            $set = Rows::useRoles($roles);
            $t->see($what, json_encode(Probe::inHook(function () use ($set, $way, $array, $settle) {
                $slot = &$set->roles['editor']['capabilities']['sell'];
                $set->add_cap('editor', 'sell', 'yes');
                return Marker::byObject($way, $array, $slot, $settle);
            })));
        }
    };
}

return Scenario::onSingleSite($cases);
