<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\ComparingTestCase;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;

/** A merge needs more memory than stock's write, and the memory limit must not take the change for that. */
final class LargeSetTest extends ComparingTestCase
{
    /** Another request's grant, made without using this request's memory. */
    private const ELSEWHERE = <<<'PHP'
        Probe::connection()->query("UPDATE wp_options SET option_value = REPLACE(option_value, 'Author', 'Writer')
            WHERE option_name = 'wp_user_roles'");
        PHP;

    /**
     * @testWith [""]
     *           ["add_action('updated_option', fn () => null);"]
     */
    public function testAMergeFitsWhereStocksWriteJustDoes(string $listener): void
    {
        // Compiling WordPress takes megabytes, which must count on neither side.
        foreach ([[Host::stock()], ...self::eachWriteMode()] as [$host]) {
            $this->answer('', $host);
        }
        $roles = $this->storedRoles();
        for ($role = 0; $role < 100; $role++) {
            $names = array_map(static fn (int $number) => "capability_{$role}_$number", range(1, 1400));
            $roles["role_$role"] = ['name' => "Role $role", 'capabilities' => array_fill_keys($names, true)];
        }
        $this->site->storeRoles($roles);
        self::assertGreaterThan(4_000_000, strlen($this->site->storedRoles()));
        $change = $listener . self::ELSEWHERE . self::GRANT;
        $limit = $this->answer(Script::inHook("$change return memory_get_peak_usage(true);"), Host::stock());

        foreach (self::eachWriteMode() as $mode => [$host]) {
            $this->site->storeRoles($roles);
            $this->answer(Script::inHook("ini_set('memory_limit', '$limit'); $change"), $host);
            $author = $this->storedRoles()['author'];
            self::assertSame(['Writer', true], [$author['name'], isset($author['capabilities']['review'])], $mode);
        }
    }
}
