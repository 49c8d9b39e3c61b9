<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\HeavySet;
use Fastroles\Support\Operators\CheckTestCase;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;

/** What fastroles_check() finds in the stored roles. */
final class CheckTest extends CheckTestCase
{
    public function testANewSiteOfEachReleaseIsSound(): void
    {
        foreach (Release::underTest() as $release) {
            $this->site = Site::shared($release);
            self::assertSame([], $this->check(), $release->version);
        }
    }

    public function testUnusualRolesThatWorkAreSound(): void
    {
        $this->site->storeRoles(HeavySet::roles($this->site) + [
            'empty' => ['name' => 'Empty', 'capabilities' => []],
            'denied' => ['name' => 'Ünïcode', 'capabilities' => ['read' => false, 'review' => '1'], 'extra' => 1.5],
            7 => ['name' => 'Numeric', 'capabilities' => [42 => true]],
        ]);

        self::assertSame([], $this->check());
    }

    public function testAMissingOrEmptyOption(): void
    {
        foreach (['', []] as $empty) {
            $this->site->storeRoles($empty);
            self::assertSame('error', $this->only('option_missing')['severity']);
        }

        $this->site->database->query("DELETE FROM wp_options WHERE option_name = 'wp_user_roles'");

        self::assertSame(['option_missing'], array_column($this->check(), 'code'));
    }

    /** @return iterable<string, array{callable(string): string}> */
    public static function damage(): iterable
    {
        yield 'search and replace' => [static fn (string $bytes) => str_replace('Editor', 'Chief editor', $bytes)];
        yield 'cut short' => [static fn (string $bytes) => substr($bytes, 0, strpos($bytes, 's:6:"editor"'))];
        yield 'an unknown type' => [static fn (string $bytes) => preg_replace('/b:1;/', 'x:1;', $bytes, 1)];
    }

    /** @dataProvider damage */
    public function testAnOptionThatDoesNotDecodeGivesTheOffsetThatPhpDoes(callable $damage): void
    {
        $bytes = $damage($this->site->storedRoles());
        $this->site->storeRoles($bytes);
        $complaint = Php::stock()->run(['-r', 'unserialize($argv[1]);', $bytes])->errors;
        self::assertSame(1, preg_match('/offset (\d+)/', $complaint, $match));

        $finding = $this->only('option_undecodable');

        self::assertSame(['error', (int) $match[1]], [$finding['severity'], $finding['offset']]);
        self::assertStringContainsString($match[1], $finding['cause']);
    }

    public function testAnOptionThatKeepsWordPressFromStartingIsFoundWithShortinit(): void
    {
        $bytes = $this->site->storedRoles();
        $code = 'define("SHORTINIT", true); require $argv[1]; echo json_encode(fastroles_check());';

        foreach ([substr($bytes, 0, 100), json_encode($this->roles()), serialize('x'), serialize($bytes)] as $damaged) {
            $this->site->storeRoles($damaged);
            self::assertStringContainsString('Fatal error', $this->site->run(Php::stock(), '')->errors);
            $findings = Php::native()->run(['-r', $code, "{$this->site->root}/wp-load.php"])->json();
            self::assertSame(['option_undecodable' => 'error'], array_column($findings, 'severity', 'code'));
        }
    }

    /** @return iterable<string, array{mixed}> */
    public static function malformedRoles(): iterable
    {
        yield 'null' => [null];
        yield 'a text' => ['Reviewer'];
        yield 'no name' => [['capabilities' => ['read' => true]]];
        yield 'a name that is an array' => [['name' => [], 'capabilities' => []]];
        yield 'no capabilities' => [['name' => 'Reviewer']];
        yield 'capabilities that are a text' => [['name' => 'Reviewer', 'capabilities' => 'read']];
    }

    /** @dataProvider malformedRoles */
    public function testAMalformedRoleIsNamed(mixed $role): void
    {
        // Stored after the start, since WordPress doesn't survive some of these.
        $roles = var_export(serialize(['reviewer' => $role] + $this->roles()), true);

        $finding = $this->only('role_malformed', <<<PHP
            \$wpdb->update(\$wpdb->options, ['option_value' => $roles], ['option_name' => 'wp_user_roles']);
            PHP);

        self::assertSame('reviewer', $finding['role']);
        self::assertStringContainsString('reviewer', $finding['cause']);
    }

    public function testNoStoredObjectIsWoken(): void
    {
        $roles = var_export('a:1:{s:8:"reviewer";O:7:"Sleeper":0:{}}', true);

        $findings = $this->check(<<<PHP
            class Sleeper { public function __wakeup() { exit(3); } }
            \$wpdb->update(\$wpdb->options, ['option_value' => $roles], ['option_name' => 'wp_user_roles']);
            PHP);

        self::assertSame('reviewer', array_column($findings, 'role', 'code')['role_malformed']);
    }

    public function testCapabilitiesInAListGrantNothing(): void
    {
        foreach ([['read', 'edit_posts'], ['read' => true, 'edit_posts']] as $capabilities) {
            $author = ['name' => 'Author', 'capabilities' => $capabilities];
            $this->site->storeRoles(['author' => $author] + $this->roles());

            self::assertSame('author', $this->only('capabilities_list')['role']);
            self::assertFalse($this->site->run(Php::stock(), "echo json_encode(user_can(3, 'edit_posts'));")->json());
        }
    }

    public function testRolesLeftUnderAnotherPrefix(): void
    {
        $roles = $this->site->storedRoles();
        $this->site->database->query(
            "UPDATE wp_options SET option_name = 'old_user_roles' WHERE option_name = 'wp_user_roles'",
        );

        $findings = array_column($this->check(), null, 'code');

        self::assertSame(['option_missing', 'prefix_mismatch'], array_keys($findings));
        self::assertSame('error', $findings['prefix_mismatch']['severity']);
        self::assertStringContainsString('old_user_roles', $findings['prefix_mismatch']['cause']);
        self::assertStringContainsString('wp_user_roles', $findings['prefix_mismatch']['remedy']);

        $this->site->storeRoles($roles);
        self::assertSame('warning', $this->only('prefix_mismatch')['severity'], 'Beside roles that work');
    }

    public function testAPluginsOptionOfALikeNameIsNotTakenForRoles(): void
    {
        $this->site->database->query(
            "INSERT INTO wp_options (option_name, option_value) VALUES ('shop_allowed_user_roles', ?)",
            [serialize(['editor', 'author'])],
        );
        self::assertSame([], $this->check());

        $this->site->database->query("DELETE FROM wp_options WHERE option_name = 'wp_user_roles'");
        self::assertSame(['option_missing'], array_column($this->check(), 'code'));
    }

    public function testADefaultRoleThatDoesNotExist(): void
    {
        $this->setDefaultRole('customer');

        self::assertSame('customer', $this->only('default_role_missing')['role']);
    }

    public function testADefaultRoleThatCanManageTheSite(): void
    {
        $this->setDefaultRole('administrator');
        self::assertSame('administrator', $this->only('default_role_privileged')['role']);

        $this->setDefaultRole('subscriber');
        $this->storeGrant('subscriber', 'manage_options', true);
        self::assertSame('subscriber', $this->only('default_role_privileged')['role']);

        $this->storeGrant('subscriber', 'manage_options', false);
        self::assertSame([], $this->check());
    }

    public function testNoRoleCanManageOptions(): void
    {
        $this->storeGrant('administrator', 'manage_options', false);
        self::assertSame('error', $this->only('no_administrator')['severity']);

        $this->storeGrant('editor', 'manage_options', 1);
        $this->assertFinds(['role_privileged' => 'info', 'administrator_incomplete' => 'info']);
    }

    public function testSeveralFaultsAreAllFound(): void
    {
        $list = ['name' => 'List', 'capabilities' => ['manage_options']];
        $this->site->storeRoles(['one' => $list, 'two' => $list]);

        self::assertEqualsCanonicalizing(
            [
                ...['capabilities_list', 'capabilities_list', 'default_role_missing', 'no_administrator'],
                ...array_fill(0, count(Site::USERS), 'user_role_missing'),
            ],
            array_column($this->check(), 'code'),
        );
    }

    public function testLooksAtTheCurrentSiteOfANetwork(): void
    {
        $this->site = Site::shared(multisite: true);
        $this->site->storeRoles(array_diff_key($this->roles(), ['subscriber' => true]), Site::SECOND_SITE);

        self::assertSame([], $this->check());
        self::assertSame(
            ['default_role_missing' => 'subscriber', 'user_role_missing' => 'subscriber'],
            array_column($this->check('switch_to_blog(2);'), 'role', 'code'),
        );
    }

    public function testWorksBesideStockClasses(): void
    {
        $this->setDefaultRole('customer');

        $result = $this->site->run(
            Php::native()->withIni(['fastroles.enable' => 0]),
            "echo json_encode([fastroles_status()['active'], array_column(fastroles_check(), 'code')]);",
        );

        self::assertSame([false, ['default_role_missing']], $result->json());
    }

    public function testThrowsWithoutWordPress(): void
    {
        self::assertMatchesRegularExpression(
            '/Uncaught Error: .*WordPress/',
            Php::native()->run(['-r', 'fastroles_check();'])->errors,
        );
    }

    public function testThrowsIfTheDatabaseCannotBeRead(): void
    {
        $result = $this->site->run(Php::native(), '$wpdb->options = "no_such_table"; fastroles_check();');

        self::assertMatchesRegularExpression('/Uncaught Error: .*(database|read)/', $result->errors);
    }
}
