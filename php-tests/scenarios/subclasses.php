<?php

// phpcs:disable PSR1.Methods.CamelCapsMethodName, PSR2.Methods.MethodDeclaration.Underscore

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\Rows;
use Fastroles\Tests\Fixtures\Spy;

$useUser = function (string $class) {
    $user = new $class(5);
    $user->add_role('editor');
    $user->add_cap('review');
    $user->add_cap('review');
    $user->remove_cap('review');
    $user->remove_role('subscriber');
    $user->set_role('subscriber');
    $user->for_blog();
    $user->_init_caps();
    $answers = [$user->has_cap(0), user_can($user, 'read'), $user->get('user_level'), $user->has_prop('nickname')];
    $user->remove_all_caps();
    return [$answers, array_values(Access::state($user))];
};
$useRoles = function (string $class) {
    $GLOBALS['wp_roles'] = $roles = new $class();
    add_role('reviewer', 'Reviewer', ['read' => true])->add_cap('read');
    get_role('editor')->add_cap('review');
    get_role('editor')->remove_cap('absent');
    remove_role('reviewer');
    $roles->reinit();
    $roles->_init();
    return [Access::state(new WP_User(2)), $roles];
};
// One method at a time as well, since a faster way may be open while its neighbours are inherited.
$spyOn = fn (string $class, callable $use) => function (Recorder $t) use ($class, $use) {
    foreach ([null, ...(new ReflectionClass($class))->getMethods()] as $method) {
        Rows::useRoles();
        Rows::storeUserMeta(5, 'wp_capabilities', ['subscriber' => true]);
        $spy = Spy::on($t, $class, $method ? [$method->name] : null);
        $t->see('overriding ' . ($method->name ?? 'all'), serialize($use($spy)));
    }
};

return [
    'overridden methods of WP_User are called' => $spyOn('WP_User', $useUser),
    'overridden methods of WP_Roles are called' => $spyOn('WP_Roles', $useRoles),
] + Scenario::onSingleSite([
    'a subclass of WP_Role stands in the set' => function (Recorder $t) {
        $roles = Rows::useRoles();
        $roles->role_objects['editor'] = new (Spy::on($t, 'WP_Role'))('editor', ['own' => true]);
        get_role('editor')->add_cap('review');
        get_role('editor')->remove_cap('read');
        return [get_role('editor')->has_cap('own'), Access::state(new WP_User(2)), $roles];
    },

    'overrides give other answers' => function (Recorder $t) {
        $GLOBALS['wp_roles'] = new class extends WP_Roles {
            protected function get_roles_data()
            {
                return Rows::SMALL_SET;
            }

            public function is_role($role)
            {
                return $role === 'virtual' ? 'yes' : parent::is_role($role);
            }

            public function get_role($role)
            {
                return parent::get_role($role) ?? new WP_Role($role, ['level_4' => true, 'level_6' => true]);
            }
        };
        $user = new class (5) extends WP_User {
            public function level_reduction($max, $item): string
            {
                return "$max,$item";
            }

            public function translate_level_to_cap($level, $suffix = '')
            {
                return "read$suffix";
            }
        };
        $user->add_role('virtual');
        get_role('subscriber')->add_cap('read');
        return [Access::state($user), $user->has_cap(10)];
    },

    'a constructor that skips its parent' => function (Recorder $t) {
        Rows::useRoles();
        $roles = new class extends WP_Roles {
            public function __construct()
            {
            }
        };
        $user = new class extends WP_User {
            public function __construct()
            {
            }
        };
        $t->see('roles', [$roles->get_role('a'), $roles->init_roles(), $roles->add_role('a', 'A'), $roles]);
        $t->see('user', [$user->exists(), $user->nickname, $user->has_cap('exist'), $user->get_role_caps(), $user]);
        $t->attempt('write', fn () => $user->nickname = 'x');
    },

    'members that are private in the parent are declared again' => function () {
        Rows::useRoles();
        $user = new class (5) extends WP_User {
            public $site_id = 'own';
            public static $back_compat_keys = ['alias' => 'nickname'];

            public function get_caps_data()
            {
                return ['editor' => true];
            }

            public static function get_data_by($field, $value)
            {
                return parent::get_data_by('id', 2);
            }
        };
        return [$user, $user->get_site_id(), $user->alias, $user->user_level, $user::$back_compat_keys];
    },

    'a subclass reaches protected members and not private ones' => function () {
        Rows::useRoles();
        $roles = new class extends WP_Roles {
            public function peek()
            {
                return [$this->site_id++, $this->get_site_id(), $this->get_roles_data(), parent::_init()];
            }
        };
        $user = new class (5) extends WP_User {
            public function peek()
            {
                $this->site_id = 8;
                return [$this->site_id, $this->get_site_id(), $this->get_caps_data(), $this->_init_caps('x')];
            }
        };
        return [$roles->peek(), $user->peek(), $user];
    },

    'properties are declared again, with other defaults' => function () {
        Rows::useRoles();
        $roles = new class extends WP_Roles {
            public $first = 1;
            public $site_id = 4;
            public $role_names = ['preset' => 'Preset'];
        };
        $user = new class (2) extends WP_User {
            public $filter = 'display';
            public $allcaps = null;
            public $user_level = 'declared';
        };
        $user->add_cap('review');
        return [$roles, $user];
    },

    'the level is a hidden or typed property of the subclass' => function (Recorder $t) {
        Rows::useRoles();
        $declarations = ['protected $user_level', 'private $user_level', 'public string $user_level',
            'public array $user_level', 'public readonly int $user_level'];
        foreach ($declarations as $declaration) {
            $user = eval("return new class (2) extends WP_User { $declaration; };");
            $t->attempt($declaration, fn () => $user->add_cap('review'));
            $t->see('state', [$user, Rows::user(2)]);
        }
    },

    'a subclass serves unset properties by magic' => function () {
        Rows::useRoles();
        $user = new class (2) extends WP_User {
            public $calls = [];
            public $store = ['allcaps' => ['lazy' => true], 'caps' => [], 'roles' => []];

            public function &__get($key)
            {
                $this->calls[] = "get $key";
                return $this->store[$key];
            }

            public function __set($key, $value)
            {
                $this->calls[] = "set $key";
                $this->store[$key] = $value;
            }
        };
        unset($user->allcaps, $user->caps, $user->roles);
        $before = $user->has_cap('lazy');
        $user->add_role('subscriber');
        return [$before, $user->has_cap('read'), $user];
    },

    'a subclass with interfaces, a destructor and its own serialization' => function (Recorder $t) {
        Rows::useRoles();
        eval('class Rich_User extends WP_User implements JsonSerializable, IteratorAggregate {
            public function jsonSerialize(): mixed { return $this->roles; }
            public function getIterator(): Iterator { return new ArrayIterator($this->allcaps); }
            public function __sleep() { return ["ID", "data"]; }
            public function __wakeup() { $this->for_site(); }
            public function __clone() { $this->data = clone $this->data; }
            public function __destruct() { echo "freed ", var_export($this->has_cap("read"), true), "\n"; }
        }');
        $user = new Rich_User(5);
        return [json_encode($user), [...$user], unserialize(serialize($user)), clone $user, $user];
    },

    'a subclass is declared in a file, before and after its parent is used' => new Scenario(
        prepare: fn ($site) => $site->addMuPlugin('a-subclass', '
            class File_User extends WP_User { public function exists() { return "own " . parent::exists(); } }
            class File_Grandchild extends File_User {}
            class_alias("File_User", "Aliased_User");'),
        run: fn () => [(new Aliased_User(2))->exists(), class_parents('File_Grandchild'), new File_Grandchild(5)],
    ),

    'an incompatible override is fatal' => new Scenario(
        dies: true,
        run: fn () => eval('class Narrow_User extends WP_User { public function has_cap($cap) {} }'),
    ),

    'a type on an inherited property is fatal' => new Scenario(
        dies: true,
        run: fn () => eval('class Typed_Role extends WP_Role { public array $capabilities; }'),
    ),

    'declaring a name again is fatal' => new Scenario(dies: true, run: fn () => eval('class WP_User {}')),
]);
