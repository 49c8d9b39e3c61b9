<?php

declare(strict_types=1);

namespace Fastroles\Tests\Threads;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Effort;
use Fastroles\Support\Soak\SmallExtension;
use PHPUnit\Framework\TestCase;

/** Threads that start and end while their process lives on, which Apache's never do. Run by `make soak-threads`. */
final class ComingAndGoingTrial extends TestCase
{
    /** The shared cache has this many. */
    private const SEATS = 4096;

    public function testEachThreadFreesItsMemoryAndItsSeat(): void
    {
        $autoload = var_export(Env::projectRoot() . '/php-tests/support/autoload.php', true);
        $request = "
            const SHORTINIT = true;
            require $autoload;
            require __DIR__ . '/wp-load.php';
            foreach (['roles', 'role', 'user'] as \$name) {
                require ABSPATH . \"wp-includes/class-wp-\$name.php\";
            }
            \$isRight = (new WP_Roles())->get_role('editor')->has_cap('edit_pages');
            echo \$isRight ? (int) (Fastroles\\Support\\Soak\\SharedRoles::read() !== null) : 'wrong';";
        [$waves, $threads] = [intdiv(self::SEATS, 8) + 40, 8];
        $main = "
            threads_serve(\$request, 1, 3);
            for (\$wave = 0; \$wave < $waves; \$wave++) {
                \$bytes[] = threads_serve(\$request, $threads, 1);
            }
            echo ' ', \$bytes[20], ' ', end(\$bytes);";

        $growth = [];
        foreach (['stock' => Php::stock(), 'native' => Php::native()] as $side => $php) {
            [$shared, $early, $late] = explode(' ', self::runWithThreads($php, $request, $main)->orFail()->output);
            self::assertSame(str_repeat($side === 'native' ? '1' : '0', $waves * $threads), substr($shared, 3));
            $growth[$side] = ($late - $early) / (($waves - 21) * $threads);
        }

        Effort::report('Bytes left by each thread', $growth);
        // No block of malloc's is smaller.
        self::assertLessThan(32, $growth['native'] - $growth['stock']);
    }

    public function testThreadsThatStartTogetherKeepEachOthersChanges(): void
    {
        $request = '
            require __DIR__ . "/wp-load.php";
            get_role("author")->add_cap("cap_" . bin2hex(random_bytes(8)));
            echo fastroles_status()["mode"], " ";';
        $site = Site::shared();

        $result = self::runWithThreads(Php::native(), $request, 'threads_serve($request, 8, 4);', $site);

        self::assertSame([str_repeat('native ', 32), ''], [$result->orFail()->output, $result->errors]);
        self::assertSame(32, substr_count($site->storedRoles(), '"cap_'));
    }

    /** The depths show that the guard reads each thread's own bounds. */
    public function testEndlessRecursionEndsOnlyItsRequest(): void
    {
        $request = '
            require __DIR__ . "/wp-load.php";
            $user = new WP_User(1);
            add_filter("user_has_cap", function () use ($user, &$depth) { $depth++; $user->has_cap("read"); });
            register_shutdown_function(function () use (&$depth) { echo "$depth "; });
            $user->has_cap("read");';
        // The C library would reuse a larger stack for a later thread.
        $main = 'foreach ([192, 1024, 4096] as $kilobytes) threads_serve($request, 1, 2, $kilobytes << 10);';

        $result = self::runWithThreads(Php::native(), $request, $main);

        self::assertSame(6, substr_count($result->errors, 'Maximum call stack size reached in a role'), "$result");
        [$small, , $medium, , $large, $again] = array_map(intval(...), explode(' ', $result->output));
        self::assertSame($large, $again);
        self::assertGreaterThan(3 * $medium, $large);
        self::assertGreaterThan(3 * $small, $medium);
        self::assertGreaterThan(10, $small);
    }

    public function testARelativeLogIsSoughtInTheThreadsOwnFolder(): void
    {
        $site = Site::shared();
        $site->addMuPlugin('break', 'add_filter("query", fn ($sql) => str_replace("UPDATE `wp_options`", "", $sql));');
        $request = '
            require __DIR__ . "/wp-load.php";
            $wpdb->suppress_errors();
            ini_set("error_log", "wp-content/notices.log");
            foreach (["/", ABSPATH] as $folder) {
                chdir($folder);
                get_role("author")->add_cap(uniqid());
            }';
        $php = Php::native()->withIni(['fastroles.log_to_stderr' => 0]);
        $log = $site->write('wp-content/notices.log', '');

        $result = self::runWithThreads($php, $request, 'threads_serve($request, 1, 1);', $site)->orFail();

        self::assertSame(['', 1], [$result->errors, substr_count(file_get_contents($log), 'Could not store')]);
    }

    /** @param string $main Runs on the first thread, with the path of the request's script in `$request`. */
    private static function runWithThreads(Php $php, string $request, string $main, ?Site $site = null): Result
    {
        $script = var_export(($site ?? Site::shared())->write('request.php', "<?php $request"), true);
        return $php->withExtensions('opcache', SmallExtension::path(__DIR__ . '/fixtures/threads.c'))
            ->withIni(['opcache.file_update_protection' => 0, 'register_argc_argv' => 0])
            ->run(['-r', "\$request = $script; $main"]);
    }
}
