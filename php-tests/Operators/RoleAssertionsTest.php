<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** Runs a plugin author's tests on the real PHPUnit, with WordPress loaded by its bootstrap. */
final class RoleAssertionsTest extends TestCase
{
    private const TESTS = <<<'PHP'
        final class ShopTest extends PHPUnit\Framework\TestCase
        {
            use Fastroles\Plugin\RoleAssertions;

            public function testUpgrade(): void
            {
                $this->assertRolesChangeOnlyOnce(fn () => get_role('shop') || add_role('shop', 'Shop'));
            }

            public function testRepeated(): void
            {
                $this->assertRolesChangeOnlyOnce(fn () => get_role('editor')->add_cap('read'), 'The shop');
            }

            public function testUser(): void
            {
                $this->assertRolesChangeOnlyOnce(fn () => get_userdata(2)->add_cap('sell'));
            }

            public function testDirect(): void
            {
                $this->assertNoRoleChanges(fn () => update_option('wp_user_roles', get_option('wp_user_roles')));
            }

            public function testReadingAfterOthersHaveChanged(): void
            {
                $this->assertNoRoleChanges(fn () => user_can(2, 'sell'));
            }
        }
        PHP;

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testOnlyCodeThatKeepsChangingRolesFails(string $mode): void
    {
        $failures = $this->failures(Php::$mode());

        self::assertSame(['testRepeated', 'testUser', 'testDirect'], array_keys($failures));
        self::assertMatchesRegularExpression('~The shop\n.*\n.*Test.php:13 \(calls: 1\)~', $failures['testRepeated']);
    }

    public static function blindSetUps(): iterable
    {
        yield [Php::stock(), '', 'the extension is not loaded'];
        yield [Php::native()->withIni(['fastroles.enable' => 0]), '', 'fastroles.enable is off'];
        yield [Php::native(), 'wp_roles()->use_db = false;', 'use_db is off'];
    }

    /** @dataProvider blindSetUps */
    public function testAllFailWhereTheyCannotSee(Php $php, string $bootstrap, string $reason): void
    {
        self::assertCount(5, preg_grep("/can't see role changes: .*$reason/", $this->failures($php, $bootstrap)));
    }

    /** @return array<string, string> The messages, by test. */
    private function failures(Php $php, string $bootstrap = ''): array
    {
        $site = Site::shared();
        $trait = var_export(Env::projectRoot() . '/plugin/fastroles/RoleAssertions.php', true);
        $tests = $site->write('ShopTest.php', "<?php require $trait;\n" . self::TESTS);
        $report = $site->write('report.xml', '');
        $start = $site->addScript('bootstrap', $bootstrap);
        $options = ['--no-configuration', '--do-not-cache-result', "--bootstrap=$start", "--log-junit=$report"];

        $result = $php->withExtensions('dom', 'xml', 'xmlwriter')->withFileCache()
            ->run(['/usr/bin/phpunit', ...$options, $tests]);

        self::assertStringContainsString('Tests: 5, Assertions: 5, Failures:', $result->output, (string) $result);
        $failures = [];
        foreach (simplexml_load_file($report)->xpath('//testcase[failure]') as $test) {
            $failures[(string) $test['name']] = (string) $test->failure;
        }
        return $failures;
    }
}
