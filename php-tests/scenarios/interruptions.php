<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\HookedCalls;
use Fastroles\Tests\Fixtures\HookState;
use Fastroles\Tests\Fixtures\Rows;

$state = fn (WP_Roles $roles, WP_User $user) => [serialize($roles), serialize(Access::state($user)),
    $GLOBALS['wp_current_filter'], get_current_blog_id(), Rows::roles(), Rows::user(2)];

// Takes each hook in turn. $play gets a function that hooks the interruption, and one that makes the call.
$inTurn = fn (array $calls, callable $play) => function (Recorder $t) use ($calls, $play, $state) {
    foreach ($calls as $name => $call) {
        $hooks = array_map(fn ($hook) => clone $hook, $GLOBALS['wp_filter']);
        [$roles, $user] = HookedCalls::stage();
        $play($t, $name, fn () => $call($roles, $user), $user);
        $t->see("after $name", $state($roles, $user));
        remove_all_filters('all');
        $t->attempt("$name again", fn () => serialize($call($roles, $user)));
        $t->see("after $name again", [$state($roles, $user), Access::of($user)]);
        [$GLOBALS['wp_filter'], $GLOBALS['wp_current_filter']] = [$hooks, []];
        while (is_multisite() && restore_current_blog()) {
            $t->see('was left switched', $name);
        }
    }
};
$suspend = function (Recorder $t, string $name, callable $call): Fiber {
    HookedCalls::interrupt($name, fn () => Fiber::suspend());
    $fiber = new Fiber(function () use ($t, $name, $call) {
        try {
            $t->see("$name returns", serialize($call()));
        } finally {
            $t->see("$name unwinds", true);
        }
    });
    $fiber->start();
    return $fiber->isSuspended() ? $fiber : throw new LogicException("$name did not fire");
};
$survivable = [
    'an exception' => function (Recorder $t, string $name, callable $call) {
        HookedCalls::interrupt($name, fn () => throw new DomainException());
        $t->attempt($name, $call);
    },
    'a fiber that resumes' => function (Recorder $t, string $name, callable $call, WP_User $user) use ($suspend) {
        $fiber = $suspend($t, $name, $call);
        $t->see('meanwhile', [Access::of($user), serialize(new WP_Roles()), Access::of(new WP_User(5))]);
        $user->allcaps = ['replaced' => true];
        gc_collect_cycles();
        $fiber->resume();
    },
    'a fiber that is thrown into' => function (Recorder $t, string $name, callable $call) use ($suspend) {
        $fiber = $suspend($t, $name, $call);
        $t->attempt($name, fn () => $fiber->throw(new DomainException()));
    },
    'a fiber that is dropped' => fn (Recorder $t, string $name, callable $call) => (bool) $suspend($t, $name, $call),
];

$ending = fn (string $name, callable $call, callable $end) => new Scenario(
    dies: true,
    run: function (Recorder $t) use ($name, $call, $end, $state) {
        [$roles, $user] = HookedCalls::stage();
        register_shutdown_function(fn () => $t->see('at shutdown', [$state($roles, $user), Access::of($user)]));
        HookedCalls::interrupt($name, $end);
        $call($roles, $user);
    },
);
$final = ['exit' => fn () => exit(3), 'a fatal error' => fn () => eval('function wp_roles() {}')];

$casesFor = function (array $calls, string $which) use ($inTurn, $survivable, $ending, $final) {
    $cases = [];
    foreach ($survivable as $kind => $play) {
        $cases["$kind in $which"] = $inTurn($calls, $play);
    }
    foreach ($final as $kind => $end) {
        foreach ($calls as $name => $call) {
            $cases["$kind in $name"] = $ending($name, $call, $end);
        }
    }
    return $cases;
};

return Scenario::onSingleSite($casesFor(HookedCalls::onAnySite(), 'each hook') + [
    'two fibers take turns in one hook' => function (Recorder $t) {
        [, $user] = HookedCalls::stage();
        add_filter('user_has_cap', fn ($all) => $all + ['review' => Fiber::suspend()]);
        add_filter('user_has_cap', fn ($all) => $t->see('later', HookState::now()) ? $all : [], 20);
        $fibers = [new Fiber($user->has_cap(...)), new Fiber($user->has_cap(...))];
        array_map(fn ($fiber) => $fiber->start('review'), $fibers);
        $t->attempt('the second ends', fn () => [$fibers[1]->resume(true), $fibers[1]->getReturn()]);
        $t->attempt('the first ends', fn () => [$fibers[0]->resume(false), $fibers[0]->getReturn()]);
        return HookState::now();
    },

    'a fiber is still suspended when the request ends' => function (Recorder $t) use ($suspend) {
        [, $user] = HookedCalls::stage();
        $GLOBALS['fibers'] = [
            $suspend($t, 'user_has_cap', fn () => $user->has_cap('read')),
            $suspend($t, 'wp_roles_init', fn () => new WP_Roles()),
        ];
        get_role('editor')->add_cap('review');
    },
]) + Scenario::onNetwork($casesFor(HookedCalls::onNetwork(), 'each hook of a network'));
