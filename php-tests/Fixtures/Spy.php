<?php

namespace Fastroles\Tests\Fixtures;

use Fastroles\Support\Differential\Recorder;
use ReflectionClass;

/** Makes subclasses that record each call of an overridden method, and then pass it on. */
final class Spy
{
    public static Recorder $recorder;

    /**
     * @param list<string>|null $methods All by default, private and static ones too.
     * @return class-string
     */
    public static function on(Recorder $recorder, string $parent, ?array $methods = null): string
    {
        static $count = 0;
        self::$recorder = $recorder;
        $body = '';
        foreach ((new ReflectionClass($parent))->getMethods() as $method) {
            $name = $method->name;
            if ($methods === null || in_array($name, $methods, true)) {
                $isMagic = str_starts_with($name, '__') && $name !== '__construct';
                $parameters = $isMagic ? ['$a', '$a, $b'][$method->getNumberOfParameters() - 1] : '...$a';
                $modifiers = ($method->isPublic() ? 'public' : 'protected') . ($method->isStatic() ? ' static' : '');
                $body .= "$modifiers function $name($parameters) {
                    " . self::class . "::\$recorder->see('$parent::$name', [$parameters]);
                    return parent::$name($parameters);
                }";
            }
        }
        $class = "{$parent}_Spy" . ++$count;
        eval("class $class extends $parent { $body }");
        return $class;
    }
}
