<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\SmallExtension;
use PHPUnit\Framework\TestCase;

/** Beside another extension, which stands in for those that observe or harden PHP, in either order of loading. */
final class NeighboursTest extends TestCase
{
    public static function orders(): iterable
    {
        yield 'the neighbour first' => [true];
        yield 'the neighbour last' => [false];
    }

    /** @dataProvider orders */
    public function testTheLastWriteComesBeforeAnyModuleEndsItsRequest(bool $isNeighbourFirst): void
    {
        $site = Site::shared();
        $site->configure('register_shutdown_function(fn () => exit);');
        $result = $site->run(self::php($isNeighbourFirst), '
            add_action("updated_option", fn () => fwrite(STDERR, json_encode(neighbour_has_ended()) . "\n"));
            add_action("work", function () {
                get_role("author")->add_cap("review");
                fastroles_status()["writes"]["pending"] && exit;
            });
            do_action("work");
            echo "The change was not pending.";')->orFail();
        self::assertSame(['', "false\nThe neighbour has ended.\n"], [$result->output, $result->errors]);
        self::assertArrayHasKey('review', unserialize($site->storedRoles())['author']['capabilities']);
    }

    /** @dataProvider orders */
    public function testNoCodeOfTheExtensionCountsAsEval(bool $isNeighbourFirst): void
    {
        $answers = Site::shared()->run(self::php($isNeighbourFirst), '
            $before = neighbour_has_seen_eval();
            eval("return;");
            echo json_encode([fastroles_status()["active"], $before, neighbour_has_seen_eval()]);')->json();
        self::assertSame([true, false, true], $answers);
    }

    public function testReflectionListsOnlyTheClassesThatAreInUse(): void
    {
        $code = 'echo json_encode((new ReflectionExtension("fastroles"))->getClassNames());';
        self::assertSame([], Php::native()->run(['-r', $code])->json());
        self::assertSame([], Site::shared()->run(Php::assisted(), $code)->json());
        // A limit that docs/compatibility.md lists: threads share the classes, so no request can claim them.
        $hasThreads = Php::stock()->run(['-r', 'echo (int) PHP_ZTS;'])->json() === 1;
        $inUse = $hasThreads ? [] : ['WP_Roles', 'WP_Role', 'WP_User'];
        self::assertSame($inUse, Site::shared()->run(Php::native(), $code)->json());
    }

    private static function php(bool $isNeighbourFirst): Php
    {
        $neighbour = SmallExtension::path(__DIR__ . '/fixtures/neighbour.c');
        $php = Php::native()->deferring();
        // Settings come after the module among PHP's options, and extensions before it.
        return $isNeighbourFirst ? $php->withExtensions($neighbour) : $php->withIni(['extension' => $neighbour]);
    }
}
