<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Sequence\Marker;
use Fastroles\Support\Writes\WritesTestCase;

/**
 * A listed limit. Native objects with equal content share an array, where core's each have one. While var_dump() is
 * inside a shared array, PHP 8.2's serialize() writes null for it. Only an output callback can run code then.
 */
final class SharedArraysTest extends WritesTestCase
{
    /**
     * @testWith ["new WP_User(2)", "caps"]
     *           ["new WP_User(2)", "allcaps"]
     *           ["new WP_Roles()", "role_names"]
     */
    public function testADumpOfOneObjectShowsOnItsTwinOnlyWhileItLasts(string $object, string $property): void
    {
        $marker = Marker::class;
        $code = fn (string $sharing) => "[\$one, \$twin] = [$object, $object]; $sharing
            \$serialize = fn () => serialize([\$twin->$property]);
            \$during = $marker::byCallback('var_dump', \$one->$property, \$serialize);
            return [\$during, \$serialize()];";
        // What the mark does to a shared array depends on PHP's version, so stock is made to share one too.
        $sharing = self::isAssisted() ? '' : "\$twin->$property = \$one->$property;";
        [$onStock] = $this->answer($code(''), Host::stock());
        [$during] = $this->answer($code($sharing), Host::stock());
        self::assertSame([$during, $onStock], $this->answer($code('')));
    }

    public function testTheRolesThemselvesAreNotAffected(): void
    {
        $code = '[$one, $twin] = [new WP_Roles(), new WP_Roles()];
            $serialize = fn () => serialize([$twin->roles]);
            return Fastroles\Support\Writes\Sequence\Marker::byCallback("var_dump", $one->roles, $serialize);';
        self::assertSame($this->answer($code, Host::stock()), $this->answer($code));
    }
}
