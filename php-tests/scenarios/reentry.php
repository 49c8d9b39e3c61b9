<?php

// PHP code can run in the middle of a method: in a destructor, a conversion, an offset or a property hook.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\Rows;

$whenFreed = fn (callable $action) => new class ($action) {
    public function __construct(private $action)
    {
    }

    public function __destruct()
    {
        ($this->action)();
    }
};

$cases = [
    'a replaced value empties its owner from a destructor' => function (Recorder $t) use ($whenFreed) {
        $roles = Rows::useRoles();
        $roles->use_db = false;
        $role = get_role('editor');
        $role->capabilities['review'] = $whenFreed(fn () => $role->capabilities = ['emptied' => true]);
        $role->add_cap('review');
        $role->capabilities['review'] = $whenFreed(fn () => $role->name = 'subscriber');
        $role->remove_cap('review');
        $roles->role_objects['editor'] = $whenFreed(fn () => $roles->roles = $roles->role_names = []);
        $roles->remove_role('editor');
        $t->see('roles', [$role, $roles]);

        Rows::useRoles();
        foreach (['caps', 'roles', 'allcaps', 'cap_key', 'data'] as $property) {
            $user = new WP_User(2);
            $user->$property = [$whenFreed(fn () => [$t->see('freed', $property), $user->caps = ['subscriber' => 1]])];
            $user->init((object) ['ID' => 2]);
            $t->see($property, Access::state($user));
        }
    },

    'a destructor throws' => function (Recorder $t) use ($whenFreed) {
        $roles = Rows::useRoles();
        $throwing = fn () => $whenFreed(fn () => throw new DomainException());
        get_role('editor')->capabilities['read'] = $throwing();
        $t->attempt('grant', fn () => get_role('editor')->add_cap('read', false));
        $roles->role_names = [$throwing()];
        $t->attempt('load', fn () => $roles->for_site());
        $t->attempt('argument', fn () => $roles->is_role('editor', $throwing()));
        return $roles;
    },

    'is_role changes the capabilities that are being walked' => function () {
        Rows::useRoles();
        $user = new WP_User(2);
        $GLOBALS['wp_roles'] = new class ($user) extends WP_Roles {
            public function __construct(private $user)
            {
                parent::__construct();
            }

            // phpcs:ignore PSR1.Methods.CamelCapsMethodName
            public function is_role($role)
            {
                $this->user->caps = ["after $role" => true];
                $this->user->roles[] = 'subscriber';
                return parent::is_role($role);
            }
        };
        $user->caps += ['review' => true, 'subscriber' => true];
        $user->get_role_caps();
        return Access::state($user);
    },

    'arrays are stood in for by objects that log' => function (Recorder $t) {
        $logging = fn (array $entries) => new class ($entries, $t) extends ArrayObject {
            public function __construct(array $entries, private $recorder)
            {
                parent::__construct($entries);
            }

            public function offsetExists(mixed $key): bool
            {
                return parent::offsetExists($this->recorder->see('exists', $key));
            }

            public function offsetGet(mixed $key): mixed
            {
                return parent::offsetGet($this->recorder->see('get', $key));
            }

            public function offsetSet(mixed $key, mixed $value): void
            {
                parent::offsetSet($this->recorder->see('set', $key), $value);
            }

            public function offsetUnset(mixed $key): void
            {
                parent::offsetUnset($this->recorder->see('unset', $key));
            }
        };
        $roles = Rows::useRoles();
        $roles->use_db = false;
        [$role, $user] = [get_role('editor'), new WP_User(2)];
        $role->capabilities = $logging($role->capabilities);
        $user->allcaps = $logging(['read' => true, 'switch_themes' => true]);
        foreach (['roles', 'role_objects', 'role_names'] as $property) {
            $roles->$property = $logging($roles->$property);
        }
        $t->see('user', [Access::of($user, ['read', 'resume_themes', 'absent']), $user->get_role_caps()]);
        $t->see('role', [$role->has_cap('read'), $role->add_cap('review'), $role->remove_cap('read')]);
        $t->see('set', [$roles->add_role('a', 'A'), $roles->remove_role('editor'), $roles->get_role('absent')]);
    },

    'a setting limits what unserialize() decodes' => function (Recorder $t) {
        Rows::useRoles();
        $t->see('by default', new WP_Roles());
        foreach (['02', '0x2', '0b10', '+2', ' 2', '1K', '0', '-1'] as $depth) {
            ini_set('unserialize_max_depth', $depth);
            $t->see("at $depth", new WP_Roles());
        }
        ini_set('unserialize_max_depth', '2');
        return new WP_Roles();
    },
];

if (PHP_VERSION_ID >= 80400) {
    $cases['a subclass puts hooks on inherited properties'] = function (Recorder $t) {
        Rows::useRoles();
        $user = eval('return new class (2) extends WP_User {
            public $allcaps = [] { get => ["read" => false, "review" => true] + $this->allcaps; }
            public $cap_key { set => strtolower($value); }
            public $caps = [] { get => $this->caps; }
        };');
        $t->see('checks', Access::of($user));
        $t->attempt('a write into the array', fn () => $user->add_cap('manage_options'));
        return $user;
    };
}

return Scenario::onSingleSite($cases);
