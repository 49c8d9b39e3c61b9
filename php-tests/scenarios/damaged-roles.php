<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\DamagedRoles;
use Fastroles\Tests\Fixtures\Rows;

$changes = [
    'nothing' => fn () => null,
    'a repeated grant' => fn () => wp_roles()->add_cap('subscriber', 'read'),
    'an idle removal' => fn () => wp_roles()->remove_cap('editor', 'absent'),
    'a grant' => fn () => wp_roles()->add_cap('editor', 'review'),
    'a grant by the object' => fn () => get_role('editor')?->add_cap('read'),
    'a revocation' => fn () => get_role('editor')?->remove_cap('read'),
    'a new role' => fn () => add_role('reviewer', 'Reviewer', ['read' => true]),
    'the same role' => fn () => add_role('editor', 'Editor'),
    'a removal' => fn () => remove_role('editor'),
];

// Each change starts from the damaged row, once outside any hook and once inside one.
$suffer = function (Recorder $t, string $name, ?string $bytes, string $autoload = 'yes') use ($changes) {
    foreach ($changes as $label => $change) {
        foreach (['at once', 'in a hook'] as $when) {
            Rows::storeRoles($bytes, $autoload);
            $GLOBALS['wp_roles'] = $roles = (new ReflectionClass('WP_Roles'))->newInstanceWithoutConstructor();
            $t->attempt("$name, loading", fn () => $roles->__construct());
            $attempt = fn () => $t->attempt("$name, $label $when", $change);
            add_action('migrate', $attempt);
            $when === 'at once' ? $attempt() : do_action('migrate');
            remove_action('migrate', $attempt);
            $t->see("$name, after $label $when", [serialize($roles), Rows::roles()]);
        }
        $t->attempt("$name, access after $label", fn () => Access::of(new WP_User(2), ['read', 'review', 'editor']));
    }
};
$watchWrites = fn (Recorder $t) => $t->watch('update_option_wp_user_roles', 'add_option_wp_user_roles');

$cases = [];
foreach (DamagedRoles::byKind() as $kind => $values) {
    $cases[$kind] = function (Recorder $t) use ($values, $suffer, $watchWrites) {
        $watchWrites($t);
        foreach ($values as $name => $bytes) {
            $suffer($t, $name, $bytes);
        }
    };
}

$atStart = fn (string $bytes, bool $dies = false) => new Scenario(
    prepare: fn (Site $site) => $site->storeRoles($bytes),
    run: fn () => [wp_roles(), Access::ofEveryone()],
    dies: $dies,
);

return Scenario::onSingleSite($cases + [
    'not autoloaded' => function (Recorder $t) use ($suffer, $watchWrites) {
        $watchWrites($t);
        $suffer($t, 'intact', serialize(Rows::SMALL_SET), 'no');
        $suffer($t, 'truncated', 'a:1:{}', 'no');
    },

    'names that are not UTF-8' => function (Recorder $t) use ($suffer, $watchWrites) {
        global $wpdb;
        $watchWrites($t);
        $roles = ["r\xe9dacteur" => ['name' => "R\xe9dacteur", 'capabilities' => ["\xff" => true]]] + Rows::SMALL_SET;
        $suffer($t, 'mangled by the column', serialize($roles));
        $wpdb->query("ALTER TABLE $wpdb->options MODIFY option_value LONGBLOB NOT NULL");
        $suffer($t, 'kept by the column', serialize($roles));
    },

    'a set that contains itself' => function (Recorder $t) {
        $roles = Rows::useRoles(str_replace('s:7:"level_7";b:1;', 's:4:"self";R:1;', serialize(Rows::SMALL_SET)));
        $t->see('loaded', [$roles->get_names(), Access::of(new WP_User(2))]);
        $t->attempt('grant', fn () => $roles->add_cap('editor', 'review'));
    },

    'a truncated option at start' => $atStart('a:5:{s:13:"administrator";a:2:{}'),
    'a role without capabilities at start' => $atStart(serialize(['editor' => ['name' => 'E']] + Rows::SMALL_SET)),
    'JSON at start' => $atStart(json_encode(Rows::SMALL_SET), dies: true),
]) + Scenario::onNetwork([
    'a switch to a damaged site' => function (Recorder $t) {
        foreach (DamagedRoles::byKind()['values that are no role set'] as $name => $bytes) {
            Rows::useRoles();
            remove_action('switch_blog', 'wp_switch_roles_and_user', 1);
            switch_to_blog(2);
            Rows::storeRoles($bytes);
            restore_current_blog();
            add_action('switch_blog', 'wp_switch_roles_and_user', 1, 2);
            $t->attempt($name, fn () => switch_to_blog(2));
            $t->attempt('access', fn () => [serialize(wp_roles()), Access::of(new WP_User(3))]);
            $t->attempt('change', fn () => get_role('subscriber')?->add_cap('read'));
            $t->see('stored', Rows::roles());
            restore_current_blog();
        }
    },
]);
