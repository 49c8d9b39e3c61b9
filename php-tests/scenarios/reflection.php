<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;

$forEachClass = fn (callable $describe) => function (Recorder $t) use ($describe) {
    foreach (['WP_Roles', 'WP_Role', 'WP_User'] as $class) {
        $t->see($class, $describe(new ReflectionClass($class)));
    }
};

return Scenario::onSingleSite([
    'classes' => $forEachClass(fn (ReflectionClass $class) => [
        'name' => $class->name,
        'modifiers' => $class->getModifiers(),
        'parent' => $class->getParentClass(),
        'interfaces' => $class->getInterfaceNames(),
        'traits' => $class->getTraitNames(),
        'constants' => $class->getConstants(),
        'attributes' => array_map(fn ($attribute) => $attribute->getName(), $class->getAttributes()),
        'constructor' => $class->getConstructor()->name,
        'instantiable' => $class->isInstantiable(),
        'cloneable' => $class->isCloneable(),
        'iterable' => $class->isIterable(),
        'blank instance' => $class->newInstanceWithoutConstructor(),
        'public methods' => get_class_methods($class->name),
        'public properties' => get_class_vars($class->name),
    ]),

    'properties' => $forEachClass(fn (ReflectionClass $class) => array_map(fn ($property) => [
        'name' => $property->name,
        'modifiers' => Reflection::getModifierNames($property->getModifiers()),
        'type' => $property->getType(),
        'has default' => $property->hasDefaultValue(),
        'default' => $property->getDefaultValue(),
    ], $class->getProperties())),

    'methods' => $forEachClass(fn (ReflectionClass $class) => array_map(fn ($method) => [
        'name' => $method->name,
        'modifiers' => Reflection::getModifierNames($method->getModifiers()),
        'return type' => [$method->getReturnType(), $method->getTentativeReturnType(), $method->returnsReference()],
        'deprecated' => $method->isDeprecated(),
        'required' => $method->getNumberOfRequiredParameters(),
        'parameters' => array_map(fn ($parameter) => [
            'name' => $parameter->name,
            'type' => $parameter->getType(),
            'optional' => $parameter->isOptional(),
            'variadic' => $parameter->isVariadic(),
            'by reference' => $parameter->isPassedByReference(),
            'default' => $parameter->isDefaultValueAvailable() ? [$parameter->getDefaultValue()] : 'none',
        ], $method->getParameters()),
    ], $class->getMethods())),

    'names are found in any case, and listed once' => function (Recorder $t) {
        $t->see('exist', [class_exists('wp_user', false), class_exists('\WP_ROLES', false), new \wp_role('a', [])]);
        $t->see('methods', [method_exists('WP_User', 'HAS_CAP'), get_userdata(1)->Has_Cap('read')]);
        $t->see('hidden members', [method_exists('WP_User', 'get_caps_data'), property_exists('WP_User', 'site_id')]);
        $t->see('declared', array_values(preg_grep('/wp_(roles?|user)$/i', get_declared_classes())));
    },

    'hidden members are reachable' => function (Recorder $t) {
        $user = new WP_User(5);
        $t->see('private method', (new ReflectionMethod($user, 'get_caps_data'))->invoke($user));
        $t->see('protected method', (new ReflectionMethod('WP_Roles', 'get_roles_data'))->getClosure(wp_roles())());
        foreach ([$user, wp_roles()] as $object) {
            (new ReflectionProperty($object, 'site_id'))->setValue($object, '9');
            $t->see('site', $object->get_site_id());
        }
    },

    'the static map of old field names is live' => function (Recorder $t) {
        $user = new WP_User(5);
        $map = new ReflectionProperty('WP_User', 'back_compat_keys');
        $t->see('filled', $map->getValue());
        $map->setValue(null, ['alias' => 'nickname']);
        $t->see('replaced', [$user->alias, isset($user->alias), $user->user_level]);
        $map->setValue(null, null);
        $t->see('emptied', [$user->alias, $user->user_level]);
        $GLOBALS['wpdb']->prefix = 'other_';
        new WP_User(0);
        $t->see('filled again', $map->getValue());
    },
]);
