<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\CheckTestCase;
use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;

/** From the line in the log to a working site, for an operator who can reach neither wp-admin nor WP-CLI. */
final class CheckPointerTest extends CheckTestCase
{
    private const POINTER = "/fastroles: The option (\w+) doesn't decode.* run: (php .*)$/m";

    /** @return iterable<string, array{string, string}> */
    public static function modesAndSetUps(): iterable
    {
        foreach (['native', 'assisted'] as $mode) {
            foreach (self::setUps() as $name => [$setUp]) {
                yield "$mode, $name" => [$mode, $setUp];
            }
        }
    }

    /** @dataProvider modesAndSetUps */
    public function testTheLoggedCommandLeadsToARepair(string $mode, string $setUp): void
    {
        $this->useSetUp($setUp);
        $bytes = $this->storedRoles();

        // WordPress dies of the first two, and goes on without roles after the third.
        foreach ([substr($bytes, 0, 100), serialize($bytes), str_replace('Editor', 'Chief', $bytes)] as $damaged) {
            $this->storeRoles($damaged);
            $this->emptyCache();

            $errors = $this->request(Php::$mode(), '')->errors;

            self::assertSame(1, preg_match_all(self::POINTER, $errors, $pointer), $errors);
            self::assertSame("{$this->prefix}user_roles", $pointer[1][0]);
            $report = $this->shell($pointer[2][0], Php::$mode())->orFail()->output;
            self::assertStringContainsString('option_undecodable', $report);
            self::assertSame(1, preg_match('/=> (php .*)/', $report, $remedy));
            $this->shell($remedy[1])->orFail();
            self::assertSame(self::soundRoles(), $this->usersRoles());
        }
    }

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testAServerLogsItBesideEachFatalErrorAndOtherwiseOnce(string $mode): void
    {
        $log = $this->site->write('errors.log', '');
        $this->site->configure("const WP_DISABLE_FATAL_ERROR_HANDLER = false, WP_DEBUG_LOG = '$log';");
        $bytes = $this->storedRoles();
        $server = new Fpm(Php::$mode());
        $visit = fn () => $server->request("{$this->site->root}/wp-load.php")->status;
        $lines = static fn () => preg_match_all(self::POINTER, file_get_contents($log));

        $this->storeRoles(str_replace('Editor', 'Chief', $bytes));
        self::assertSame([200, 200, 1], [$visit(), $visit(), $lines()]);

        $this->storeRoles(substr($bytes, 0, 100));
        self::assertSame([500, 500, 3], [$visit(), $visit(), $lines()]);
        $server->stop();
    }

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testASiteThatWasSwitchedToIsNamed(string $mode): void
    {
        $this->useSetUp('network');
        $this->storeRoles('a:5:{s:13:"admin');
        $this->path = '/';

        $errors = $this->request(Php::$mode(), 'switch_to_blog(2);')->errors;

        self::assertSame(1, preg_match(self::POINTER, $errors, $pointer), $errors);
        self::assertStringContainsString('wp_2_user_roles', $this->shell($pointer[2])->orFail()->output);
    }

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testNothingIsLoggedForRolesThatDecode(string $mode): void
    {
        $this->storeOption('shop_user_roles', 'a:1:{s:9:"x";b:1;}');
        $this->storeRoles($this->roles() + ['odd' => ['name' => 'Odd', 'capabilities' => [], 'by' => (object) []]]);
        self::assertSame('', $this->request(Php::$mode(), '')->orFail()->errors);
        self::assertSame('', $this->request(Php::$mode(), 'get_option("shop_user_roles");')->orFail()->errors);

        $this->site->addMuPlugin('dies', 'array_keys("text");');
        $errors = $this->request(Php::$mode(), '')->errors;
        self::assertStringContainsString('Uncaught TypeError', $errors);
        self::assertStringNotContainsString('fastroles:', $errors);
    }

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testARowThatIsLeftToWordPressIsDecodedOnlyOnce(string $mode): void
    {
        // Each decoding of a set that contains itself leaves a cycle behind.
        $this->storeRoles(str_replace('s:7:"level_7";b:1;', 's:4:"self";R:1;', $this->storedRoles()));
        $script = 'gc_disable(); get_option("wp_user_roles"); $before = memory_get_usage();
            get_option("wp_user_roles"); echo memory_get_usage() - $before;';
        $leftOnStock = (int) $this->request(Php::stock(), $script)->orFail()->output;

        self::assertGreaterThan(0, $leftOnStock);
        self::assertLessThan(1.5 * $leftOnStock, (int) $this->request(Php::$mode(), $script)->orFail()->output);
    }

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testOnlyAFailureToDecodeIsLogged(string $mode): void
    {
        foreach ([serialize(false) => 0, 'a:2:{s:1:"a";E:7:"No:Such";}' => 1] as $row => $lines) {
            $this->storeRoles($row);
            self::assertSame($lines, preg_match_all(self::POINTER, $this->request(Php::$mode(), '')->errors), $row);
        }
    }
}
