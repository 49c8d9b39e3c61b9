<?php

// A listener of a write can suspend its fiber. Other code then runs, and other writes begin and end in any order.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Probe;
use Fastroles\Tests\Fixtures\Rows;

// Suspends each fiber once.
$suspendOn = function (string $hook, int $priority = 10): Closure {
    $met = new WeakMap();
    add_filter($hook, $listener = function ($value) use ($met) {
        $fiber = Fiber::getCurrent();
        if ($fiber !== null && !isset($met[$fiber])) {
            $met[$fiber] = true;
            Fiber::suspend();
        }
        return $value;
    }, $priority);
    return $listener;
};
$start = function (callable $work): Fiber {
    $fiber = new Fiber($work);
    $fiber->start();
    return $fiber;
};
$hooks = ['pre_option_wp_user_roles', 'pre_update_option_wp_user_roles', 'update_option', 'query', 'updated_option'];

$cases = [];
foreach ($hooks as $hook) {
    foreach (['the same' => [0, 1], 'the other' => [1, 0]] as $order => $turns) {
        $run = function (Recorder $t) use ($suspendOn, $start, $hook, $turns) {
            $role = Rows::useRoles()->get_role('editor');
            $suspendOn($hook);
            $fibers = [$start(fn () => $role->add_cap('first')), $start(fn () => $role->add_cap('second'))];
            foreach ($turns as $turn) {
                $fibers[$turn]->resume();
                $t->see("after fiber $turn", Probe::stored());
            }
            Probe::inHook(fn () => $role->add_cap('third'));
            return [Rows::roles(), wp_roles()->roles];
        };
        // Core's WP_Hook loses its place if the first fiber fires the hook again while the second waits in it.
        $dies = $hook === 'query' && $turns === [0, 1];
        $cases["two fibers wait in $hook, and resume in $order order"] = new Scenario($run, dies: $dies);
    }

    $cases["a filter applies while a fiber waits in $hook"] = function (Recorder $t) use ($suspendOn, $start, $hook) {
        $role = Rows::useRoles()->get_role('editor');
        add_filter('sanitize_option_wp_user_roles', function ($roles) {
            unset($roles['editor']['capabilities']['forbidden']);
            return $roles;
        });
        // In assisted mode the option is read twice, and either read may be the one that waits.
        add_filter($hook, fn ($value) => [Fiber::getCurrent() && Fiber::suspend(), $value][1]);
        $fiber = $start(fn () => $role->add_cap('first'));
        for ($turn = 0; $turn < 4; $turn++) {
            $role->add_cap('forbidden', $turn);
            $t->see("turn $turn", Probe::isStored('forbidden', 'editor'));
            $fiber->isSuspended() && $fiber->resume();
        }
        while ($fiber->isSuspended()) {
            $fiber->resume();
        }
        $role->add_cap('last');
    };

    $cases["a fiber reads a change that had a listener on $hook"] = function (Recorder $t) use (
        $suspendOn,
        $start,
        $hook,
    ) {
        $role = Rows::useRoles()->get_role('editor');
        Probe::inHook(function () use ($t, $suspendOn, $start, $hook, $role) {
            $listener = $suspendOn($hook);
            $role->add_cap('review');
            remove_filter($hook, $listener);
            $fiber = $start(fn () => [get_option('wp_user_roles'), Fiber::getCurrent() !== null]);
            $t->see('meanwhile', [$fiber->isTerminated(), has_filter($hook, $listener), Probe::stored()]);
            $t->see('read', $fiber->getReturn());
        });
    };
}

return Scenario::onSingleSite($cases + [
    'a change in a fiber follows one outside it' => function (Recorder $t) use ($suspendOn, $start) {
        $role = Rows::useRoles()->get_role('editor');
        $suspendOn('update_option');
        Probe::inHook(function () use ($t, $start, $role) {
            $role->add_cap('outside');
            $fiber = $start(fn () => $role->add_cap('inside'));
            $t->see('meanwhile', [$fiber->isSuspended(), Probe::stored()]);
            $fiber->resume();
            $t->see('afterwards', Probe::stored());
        });
    },

    'a listener runs a fiber of its own, and looks at the one that reads' => function (Recorder $t) use ($start) {
        $role = Rows::useRoles()->get_role('editor');
        $reader = new Fiber(fn () => [Fiber::suspend(), get_option('wp_user_roles')]);
        $reader->start();
        add_action('update_option', function () use ($start, $reader, &$answer) {
            (new ReflectionFiber($reader))->getTrace();
            $own = $start(fn () => Fiber::suspend() + 1);
            $own->resume(1);
            $answer = $own->getReturn();
        });
        Probe::inHook(fn () => [$role->add_cap('review'), $reader->resume()]);
        return [$answer, $reader->getReturn()];
    },

    'a fiber that waits in a write resumes at shutdown' => function () use ($suspendOn, $start) {
        $role = Rows::useRoles()->get_role('editor');
        Probe::inHook(fn () => $role->add_cap('earlier'));
        $suspendOn('update_option');
        register_shutdown_function($start(fn () => $role->add_cap('review'))->resume(...));
    },
]) + Scenario::onNetwork([
    'a fiber reads a change that was made on another site' => function (Recorder $t) use ($suspendOn, $start) {
        $suspendOn('update_option');
        Probe::inHook(function () use ($t, $start) {
            global $wpdb;
            get_role('editor')->add_cap('review');
            $wpdb->set_blog_id(Site::SECOND_SITE);
            $start(fn () => $wpdb->query('DO 1'));
            $t->see('meanwhile', [$wpdb->options, Probe::isStored('review', 'editor')]);
            $wpdb->set_blog_id(1);
        });
    },
]);
