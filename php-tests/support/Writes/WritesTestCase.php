<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes;

use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Redis;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\ChecksReports;
use PHPUnit\Framework\TestCase;

/** A test of writes. It starts from the newest release's single site, as installed. */
abstract class WritesTestCase extends TestCase
{
    use ChecksReports;

    protected const ROLES_UPDATE = "/^UPDATE `wp_options` .* = 'wp_user_roles'$/s";
    /** Starts a transaction with a snapshot, in which a row that has changed since may still be written. */
    protected const BEGIN_AND_READ = '
        $wpdb->query("SET autocommit = 1 /*M! , innodb_snapshot_isolation = OFF */");
        $wpdb->query("START TRANSACTION");
        $wpdb->get_var("SELECT COUNT(*) FROM wp_options");';

    protected Site $site;
    private static ?Redis $redis = null;

    protected function setUp(): void
    {
        $this->site = Site::shared();
    }

    /** Whether this run of the tests is the one in assisted mode. */
    protected static function isAssisted(): bool
    {
        return Php::native()->mode() === 'assisted';
    }

    /** Runs a request that must succeed, on the extension unless a host is given, and gives what it returned. */
    protected function answer(Script|string $script, ?Host $host = null): mixed
    {
        return $this->request($script, $host)->json();
    }

    protected function request(Script|string $script, ?Host $host = null): Result
    {
        return ($host ?? Host::native())->request($this->site, $script);
    }

    /** @return list<string> The matching statements that the server received from one successful request. */
    protected function statements(Script|string $script, string $pattern = '//', ?Host $host = null): array
    {
        $all = $this->site->database->server->statementsDuring(fn () => $this->request($script, $host)->orFail());
        $matching = preg_grep($pattern, preg_grep('~^/\* mark \*/~', $all, PREG_GREP_INVERT));
        // A diff of whole role sets would take PHPUnit minutes.
        return array_values(preg_replace('/^(.{200}).+(.{200})$/s', '$1...$2', $matching));
    }

    /** @return array<string, array{name: string, capabilities: array<string, mixed>}> */
    protected function storedRoles(int $siteId = 1): array
    {
        return unserialize($this->site->storedRoles($siteId));
    }

    /** @return array<string, mixed> */
    protected function storedCapabilities(string $role = 'author'): array
    {
        return $this->storedRoles()[$role]['capabilities'];
    }

    /**
     * Runs `$before` and then `$after` in one hook of one request. In between, `$meanwhile` runs in the test.
     *
     * @return mixed What `$after` returned.
     */
    protected function interleave(string $before, callable $meanwhile, string $after, ?Host $host = null): mixed
    {
        $gate = new Gate();
        $request = ($host ?? Host::native())->send($this->site, Script::inHook("$before $gate; $after"));
        $gate->awaitArrivals();
        $meanwhile();
        $gate->open();
        return $request->wait()->json();
    }

    /** @return array<string, array<string, mixed>> Each role's capabilities, as a new request loads them. */
    protected function loadedRoles(): array
    {
        return $this->answer('return array_column(wp_roles()->role_objects, "capabilities", "name");', Host::stock());
    }

    /** Gives the site an empty persistent object cache. */
    protected function useRedis(): void
    {
        self::$redis ??= new Redis();
        self::$redis->command('FLUSHALL');
        $this->site->configure('const TEST_REDIS_SOCKET = ' . var_export(self::$redis->socket, true) . ';');
        $this->site->write('wp-content/object-cache.php', file_get_contents(__DIR__ . '/object-cache.php'));
        $this->answer('wp_cache_set("witness", 42);', Host::stock());
        self::assertSame(42, $this->answer('return wp_cache_get("witness");', Host::stock()));
    }

    /** Makes the server refuse each connection's first update of the roles row, with this error. */
    protected function refuseOneUpdate(int $error): void
    {
        $this->site->database->query(
            "CREATE TRIGGER refuse BEFORE UPDATE ON wp_options FOR EACH ROW
             IF NEW.option_name = 'wp_user_roles' AND @has_failed IS NULL THEN
                 SET @has_failed = 1;
                 SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = $error, MESSAGE_TEXT = 'Refused once';
             END IF",
        );
    }

    /** Makes the server refuse each update of the roles row. */
    protected function refuseUpdates(): void
    {
        $this->site->database->query(
            "CREATE TRIGGER refuse BEFORE UPDATE ON wp_options FOR EACH ROW
             IF NEW.option_name = 'wp_user_roles' THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'Refused'; END IF",
        );
    }
}
