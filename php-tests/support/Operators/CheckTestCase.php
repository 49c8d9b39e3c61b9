<?php

declare(strict_types=1);

namespace Fastroles\Support\Operators;

use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Release;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Redis;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Damages a site, calls fastroles_check() and runs its commands. Every call is held to changing nothing. */
abstract class CheckTestCase extends TestCase
{
    private const KEYS = ['code', 'severity', 'role', 'offset', 'cause', 'remedy', 'commands', 'users'];

    protected Site $site;
    /** The table prefix of the site under test. */
    protected string $prefix = 'wp_';
    protected string $path = '/';

    private static ?Redis $redis = null;
    private bool $usesRedis = false;

    /** @return iterable<string, array{string}> */
    public static function setUps(): iterable
    {
        yield 'a single site' => ['single'];
        yield 'the oldest release with Redis' => ['redis'];
        yield 'a subsite with Redis' => ['network'];
    }

    protected function setUp(): void
    {
        $this->site = Site::shared();
    }

    /** In each set-up the site under test has the users of `Site::USERS`. */
    protected function useSetUp(string $name): void
    {
        if ($name === 'network') {
            $this->site = Site::shared(multisite: true);
            [$this->prefix, $this->path] = ['wp_2_', '/second/'];
            $this->sql("DELETE FROM wp_usermeta WHERE meta_key IN ('wp_2_capabilities', 'wp_2_user_level')");
            $this->sql("INSERT INTO wp_usermeta (user_id, meta_key, meta_value)
                SELECT user_id, REPLACE(meta_key, 'wp_', 'wp_2_'), meta_value FROM wp_usermeta
                WHERE meta_key IN ('wp_capabilities', 'wp_user_level')");
        } elseif ($name === 'redis') {
            $releases = [...Release::underTest()];
            usort($releases, static fn ($one, $other) => version_compare($one->version, $other->version));
            $this->site = Site::shared($releases[0]);
        }
        if ($name !== 'single') {
            self::$redis ??= new Redis();
            $this->usesRedis = true;
            $this->emptyCache();
            $this->site->configure('const TEST_REDIS_SOCKET = ' . var_export(self::$redis->socket, true) . ';');
            $dropIn = file_get_contents(__DIR__ . '/../Writes/object-cache.php');
            $this->site->write('wp-content/object-cache.php', $dropIn);
        }
    }

    /** Makes the site see what plain SQL has changed. */
    protected function emptyCache(): void
    {
        if ($this->usesRedis) {
            self::$redis->command('FLUSHALL');
        }
    }

    /** @return array<string, mixed> The one finding, which must have this code. */
    protected function only(string $code, string $before = ''): array
    {
        $findings = $this->check($before);
        self::assertSame([$code], array_column($findings, 'code'));
        return $findings[0];
    }

    /**
     * @param array<string, string> $expected Severities by code.
     * @return list<array<string, mixed>>
     */
    protected function assertFinds(array $expected, bool $bare = false): array
    {
        $findings = $this->check(bare: $bare);
        self::assertSame($expected, array_column($findings, 'severity', 'code'), print_r($findings, true));
        return $findings;
    }

    /**
     * @param bool $bare Whether WordPress starts with SHORTINIT.
     * @return list<array<string, mixed>>
     */
    protected function check(string $before = '', bool $bare = false): array
    {
        $result = $this->request(Php::native(), $before . <<<'PHP'
            $tables = "CHECKSUM TABLE $wpdb->options, $wpdb->usermeta";
            $state = fn () => md5(serialize([$wpdb->get_results($tables), $GLOBALS['wp_roles'] ?? null]));
            $report = ['mode' => fastroles_status()['mode'], 'before' => $state(), 'sql' => []];
            add_filter('query', $spy = function ($sql) use (&$report) {
                return $report['sql'][] = $sql;
            });
            // On PHP 8.6, an old WordPress raises this one itself for each statement.
            set_error_handler(fn ($level, $message) => str_contains($message, 'spl_object_hash() is deprecated')
                || exit("The check complained: $message"));
            $report['findings'] = fastroles_check();
            restore_error_handler();
            remove_filter('query', $spy);
            $report += ['after' => $state(), 'pending' => fastroles_status()['writes']['pending']];
            echo json_encode($report, JSON_INVALID_UTF8_SUBSTITUTE);
            PHP, $bare)->json();

        self::assertSame($bare ? 'off' : Php::native()->mode(), $result['mode']);
        self::assertSame([], preg_grep('/^\s*SELECT .* LIMIT \d+$/s', $result['sql'], PREG_GREP_INVERT));
        self::assertSame([$result['before'], false], [$result['after'], $result['pending']]);
        foreach ($result['findings'] as $finding) {
            self::assertSame(self::KEYS, array_keys($finding));
            self::assertContains($finding['severity'], ['error', 'warning', 'info']);
            self::assertNotEmpty($finding['cause']);
            self::assertNotEmpty($finding['remedy']);
            self::assertSame([], preg_grep('/^[ -~]+$/D', $finding['commands'], PREG_GREP_INVERT));
        }
        return $result['findings'];
    }

    /**
     * Expects these findings, runs their commands, and expects none afterwards.
     *
     * @param array<string, string> $expected Severities by code.
     * @param string $answer What the operator puts in place of a placeholder.
     * @return list<array<string, mixed>>
     */
    protected function repair(array $expected, string $answer = '', bool $bare = false): array
    {
        $this->emptyCache();
        // The cache then holds the fault, so a command that overlooks the cache doesn't help.
        $this->request(Php::stock(), 'array_map(get_userdata(...), range(1, 5));');
        $mainSite = $this->mainSite();
        $findings = $this->assertFinds($expected, $bare);
        foreach (array_merge(...array_column($findings, 'commands')) as $command) {
            $result = $this->shell(preg_replace("/'<\w+>'$/", escapeshellarg($answer), $command));
            self::assertSame([0, "Done.\n"], [$result->status, $result->output], "$command\n$result");
            self::assertDoesNotMatchRegularExpression('/Command line code|database error/', $result->errors);
        }
        $this->assertFinds([]);
        if ($this->path !== '/') {
            self::assertSame($mainSite, $this->mainSite(), 'The main site has changed');
        }
        return $findings;
    }

    /** Runs a command as printed. Its `php` has the extension on a network, and otherwise is stock. */
    protected function shell(string $command, ?Php $php = null): Result
    {
        $php ??= $this->site->multisite ? Php::native() : Php::stock();
        $folder = Workspace::folder('bin');
        $php = $this->equip($php);
        $words = implode(' ', array_map(escapeshellarg(...), $php->command($php->binary)));
        Files::write("$folder/php", "#!/bin/sh\nexec $words \"\$@\"\n");
        chmod("$folder/php", 0755);
        return Process::run(['sh', '-c', $command], ['PATH' => "$folder:" . getenv('PATH')], $folder);
    }

    protected function request(Php $php, string $code, bool $bare = false): Result
    {
        $start = "\$_SERVER['REQUEST_URI'] = '$this->path'; define('SHORTINIT', " . json_encode($bare) . ');';
        $script = $this->site->write('check.php', "<?php $start require __DIR__ . '/wp-load.php';\n$code");
        return $this->equip($php)->run([$script]);
    }

    /** The value of a PHP expression, on stock. */
    protected function onStock(string $expression): mixed
    {
        return $this->request(Php::stock(), "echo json_encode($expression);")->json();
    }

    /** @return array<string, list<string>> Each user's roles on stock, by login. */
    protected function usersRoles(): array
    {
        $users = var_export(Site::USERS, true);
        return $this->onStock("array_map(fn (\$id) => array_values(get_userdata(\$id)->roles), $users)");
    }

    /** @return array<string, list<string>> What `usersRoles` gives on a sound site. */
    protected static function soundRoles(): array
    {
        $logins = array_keys(Site::USERS);
        return array_combine($logins, array_chunk($logins, 1));
    }

    /**
     * @param list<mixed> $parameters
     * @return list<mixed> The first column.
     */
    protected function sql(string $sql, array $parameters = []): array
    {
        return $this->site->database->column($sql, $parameters);
    }

    protected function storedRoles(): ?string
    {
        return $this->site->storedRoles($this->siteId());
    }

    /** @return array<string, array<string, mixed>> */
    protected function roles(): array
    {
        return unserialize($this->storedRoles());
    }

    /** @param array<mixed>|string $roles */
    protected function storeRoles(array|string $roles): void
    {
        $this->site->storeRoles($roles, $this->siteId());
    }

    /** A grant of null removes the capability. */
    protected function storeGrant(string $role, string|int $capability, mixed $grant): void
    {
        $roles = $this->roles();
        $roles[$role]['capabilities'][$capability] = $grant;
        if ($grant === null) {
            unset($roles[$role]['capabilities'][$capability]);
        }
        $this->storeRoles($roles);
    }

    protected function storeOption(string $name, string $value): void
    {
        $this->sql("REPLACE INTO {$this->prefix}options (option_name, option_value) VALUES (?, ?)", [$name, $value]);
    }

    protected function setDefaultRole(string $role): void
    {
        $this->storeOption('default_role', $role);
    }

    /** @param array<mixed>|string $value */
    protected function storeCaps(int $user, array|string $value): void
    {
        $this->sql(
            "UPDATE wp_usermeta SET meta_value = ? WHERE user_id = ? AND meta_key = '{$this->prefix}capabilities'",
            [is_array($value) ? serialize($value) : $value, $user],
        );
    }

    protected function renameRolesOption(string $name): void
    {
        $table = "{$this->prefix}options";
        $this->sql("UPDATE $table SET option_name = ? WHERE option_name = '{$this->prefix}user_roles'", [$name]);
    }

    protected function renameUserMeta(string $prefix): void
    {
        foreach (['capabilities', 'user_level'] as $key) {
            $this->sql('UPDATE wp_usermeta SET meta_key = ? WHERE meta_key = ?', ["$prefix$key", "$this->prefix$key"]);
        }
    }

    private function equip(Php $php): Php
    {
        return ($this->usesRedis ? $php->withRedis() : $php)->withFileCache();
    }

    private function siteId(): int
    {
        return $this->prefix === 'wp_' ? 1 : (int) substr($this->prefix, 3);
    }

    /** @return list<mixed> */
    private function mainSite(): array
    {
        $meta = $this->sql("SELECT CONCAT_WS(' ', user_id, meta_key, meta_value) FROM wp_usermeta
            WHERE meta_key IN ('wp_capabilities', 'wp_user_level') ORDER BY umeta_id");
        return [$this->site->storedRoles(), $meta];
    }
}
