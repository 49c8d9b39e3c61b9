<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Files;
use Fastroles\Support\Operators\SitesTestCase;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** `fastroles.stats_file`: who has a row, who may read it, and that no state of the file harms a request. */
final class SitesFileTest extends SitesTestCase
{
    private const OWN_ROW = 'echo json_encode(fastroles_status()["site"]);';
    private const READ_ALL = 'try { fastroles_sites(); } catch (RuntimeException $e) { echo $e->getMessage(); }';

    public function testIsOffByDefault(): void
    {
        self::assertNull($this->site->run(Php::native(), self::OWN_ROW)->json());
        $message = Php::native()->run(['-r', self::READ_ALL])->output;
        self::assertStringContainsString('must set fastroles.stats_file', $message);
    }

    public function testARowSaysWhichInstallationItIs(): void
    {
        $start = time();
        $own = $this->visit($this->server(), self::OWN_ROW, server: ['HTTP_HOST' => 'shop.example'])->json();

        [$row] = $this->rows();
        $times = array_flip(['since', 'last_request']);
        self::assertSame(array_diff_key($row, $times), array_diff_key($own, $times));
        self::assertSame(
            [posix_geteuid(), "{$this->site->root}/", 'shop.example', 'native', null],
            $this->only('uid', 'path', 'host', 'mode', 'reason'),
        );
        self::assertSame(strlen($this->site->storedRoles()), $row['roles_bytes']);
        self::assertStringStartsWith($row['release'], $this->site->release->version);
        self::assertGreaterThanOrEqual($start, $row['since']);
        self::assertSame(0600, fileperms($this->file) & 0777);
        $stub = file_get_contents(dirname(__DIR__, 2) . '/stubs/fastroles.php');
        preg_match('/sites: list<array\{(.*?)array\{/s', $stub, $shape);
        preg_match_all('/(\w+): /', $shape[1], $keys);
        self::assertSame($keys[1], array_keys($row));
    }

    public function testASiteThatIsSwitchedOffHasARowAndOtherProgramsHaveNone(): void
    {
        $server = $this->server(pools: ['www' => ['fastroles.enable' => 0]]);
        $server->request($this->site->write('plain.php', '<?php '))->orFail();
        self::assertSame([], $this->rows());
        $this->visit($server);
        self::assertSame(['off', 'fastroles.enable is off.'], $this->only('mode', 'reason'));
    }

    public function testFiguresSurviveAReloadAndAddUpOverServersWorkersAndCommands(): void
    {
        $servers = [$this->server(workers: 3), $this->server(workers: 2)];
        $script = $this->site->addScript('empty', '');
        $requests = array_map(static fn (int $n) => $servers[$n % 2]->send($script), range(1, 20));
        array_map(static fn ($request) => $request->wait()->orFail(), $requests);
        $servers[0]->reload();
        $this->visit($servers[0]);
        $this->site->run($this->php(), '')->orFail();
        self::assertSame([22, 'localhost'], $this->only('requests', 'host'));
    }

    public function testTheIdOutlastsADeployAndDiffersByDatabase(): void
    {
        $server = $this->server();
        $this->visit($server);
        $next = Workspace::path('next-release');
        Process::run(['cp', '--archive', $this->site->root, $next])->orFail();
        Files::write("$next/visit.php", '<?php require __DIR__ . "/wp-load.php";');
        $server->request("$next/visit.php")->orFail();
        self::assertSame([2, "$next/"], $this->only('requests', 'path'));

        $this->site = Site::shared(multisite: true);
        self::assertSame(1, $this->visit($server, self::OWN_ROW)->json()['requests']);
        self::assertCount(2, $this->rows());
    }

    public function testClaimingAnothersNamesRevealsNothing(): void
    {
        $server = $this->server();
        $this->visit($server, 'get_role("author")->add_cap("review");');
        $this->site->configure('define("DB_PASSWORD", "a guess");');
        $this->site->write('wp-content/db.php', '<?php $wpdb = new wpdb(DB_USER, "", DB_NAME, DB_HOST);');
        $this->visit($server);

        $own = $this->visit($server, self::OWN_ROW)->json();

        self::assertSame([2, 0, null], [$own['requests'], $own['writes'], $own['worst_caller']]);
        self::assertSame([3, 1], $this->only('requests', 'writes'));
    }

    public function testAWorkerCountsInAFileThatItMayNotRead(): void
    {
        if (posix_geteuid() !== 0) {
            self::markTestSkipped('Only root can start workers under another user.');
        }
        chmod(Workspace::root(), 0711);
        $server = $this->server(directives: ['user = nobody', 'group = ' . posix_getgrgid(65534)['name']]);

        self::assertStringContainsString('Permission denied', $this->visit($server, self::READ_ALL)->output);
        self::assertSame(2, $this->visit($server, self::OWN_ROW)->json()['requests']);
        self::assertSame([65534, 2], $this->only('uid', 'requests'));
    }

    public function testARequestCannotChooseAnotherFile(): void
    {
        $other = Workspace::path('other');
        $server = $this->server();
        $setting = "fastroles.stats_file=$other";
        $code = 'echo count(fastroles_sites()["sites"]);';
        $this->visit($server, '', server: ['PHP_VALUE' => $setting]);
        self::assertSame('1', $this->visit($server, $code, server: ['PHP_ADMIN_VALUE' => $setting])->output);
        self::assertFileDoesNotExist($other);
        self::assertSame([2], $this->only('requests'));
    }

    public static function badFiles(): iterable
    {
        yield 'in an absent folder' => [fn (string $file) => "$file/sites", 'No such file'];
        yield 'foreign' => [fn (string $file) => [$file, file_put_contents($file, 'mine')][0], 'not a table'];
        yield 'a folder' => [fn (string $file) => [$file, mkdir($file)][0], 'Is a directory'];
        yield 'a pipe' => [fn (string $file) => [$file, posix_mkfifo($file, 0600)][0], 'not a table'];
        yield 'a link' => [fn (string $file) => [$file, symlink("$file.target", $file)][0], 'symbolic link'];
        yield 'a second name' => [fn (string $file) => [$file, touch($file), link($file, "$file.2")][0], 'second name'];
    }

    /** @dataProvider badFiles */
    public function testABadFileIsReportedAndLeftAlone(callable $prepare, string $reason): void
    {
        $this->file = $prepare($this->file);
        $content = fn () => is_file($this->file) ? file_get_contents($this->file) : null;
        $before = $content();

        $server = $this->server();

        self::assertNull($this->visit($server, self::OWN_ROW)->json());
        self::assertMatchesRegularExpression("/fastroles.stats_file=.* can't be used: .*$reason/", $server->log());
        $command = $this->site->run($this->php(), self::OWN_ROW);
        self::assertSame([null, ''], [$command->json(), $command->errors]);
        self::assertSame($before, $content());
    }

    public function testARelativePathIsReported(): void
    {
        $this->file = 'sites';
        $errors = $this->visit($this->server())->errors;
        self::assertStringContainsString('fastroles.stats_file="sites" is not an absolute path', $errors);
        self::assertFileDoesNotExist("{$this->site->root}/sites");
    }

    public function testEmptyingTheFileResetsItAndOverwritingItEndsTheCounting(): void
    {
        $server = $this->server();
        $this->visit($server);
        file_put_contents($this->file, '');
        $this->visit($server);
        self::assertSame([1], $this->only('requests'));

        file_put_contents($this->file, 'mine');
        self::assertStringContainsString('Some requests are not counted', $this->visit($server)->errors);
        self::assertSame('mine', file_get_contents($this->file));
    }

    public function testAFullDiskHarmsNoRequest(): void
    {
        $folder = Workspace::folder('small');
        $mount = 'mount -t tmpfs -o size=4k tmpfs "$0" && head -c 4096 /dev/zero >"$0/full" && exec "$@"';
        $wrapper = ['unshare', '--map-root-user', '--mount', 'sh', '-c', $mount, $folder];
        if (!Process::run([...$wrapper, 'true'])->succeeded()) {
            self::markTestSkipped('This machine allows no private mount.');
        }
        $this->file = "$folder/sites";
        $server = $this->server($this->php()->wrappedIn(...$wrapper));

        self::assertStringContainsString('No space left on device', $this->visit($server)->errors);
        self::assertSame('', $this->visit($server)->errors);
        $this->visit($server, "unlink('$folder/full');");
    }

    public function testALimitOnTheSizeOfFilesKillsNoWorker(): void
    {
        $server = $this->server($this->php()->wrappedIn('prlimit', '--fsize=100000'));
        $this->visit($server);
        self::assertStringContainsString("the limit on a file's size", $server->log());
    }

    public function testALockThatIsNeverFreedHoldsNoRequest(): void
    {
        $server = $this->server();
        $source = Workspace::path('lock.c');
        Files::write($source, '#include <fcntl.h>
            #include <unistd.h>
            int main(int count, char **arguments) {
                return lockf(open(arguments[1], O_RDWR), F_LOCK, 0) || write(1, "held", 4) != 4 || pause();
            }');
        Process::run(['cc', '-o', "$source.out", $source])->orFail();
        $holder = new Process(["$source.out", $this->file]);
        $holder->waitUntil(static fn () => $holder->output() === 'held');

        self::assertStringContainsString('Some requests are not counted', $this->visit($server)->errors);
        $holder->stop(SIGKILL);
        $this->visit($server);
        self::assertSame([1], $this->only('requests'));
    }

    public function testARequestThatEndsBadlyIsCounted(): void
    {
        $server = $this->server($this->php(ini: ['memory_limit' => '64M']));
        foreach (['exit;', 'throw new Error();', 'for (;;) $all[] = str_repeat("x", 9999);'] as $index => $end) {
            $server->request($this->site->addScript("end-$index", "get_role('author')->add_cap('c$index'); $end"));
        }
        self::assertSame([3, 3], $this->only('requests', 'writes'));
    }

    /** @dataProvider modes */
    public function testARequestThatChangesNothingSendsNoFurtherSql(string $mode): void
    {
        $this->onInit('rebuild', self::REBUILD . 'get_userdata(3)->add_role("author");');
        $statements = function (Fpm $server): array {
            $this->visit($server);
            return $this->site->database->server->statementsDuring(fn () => $this->visit($server));
        };
        $all = ['fastroles.log_changes' => 1, 'fastroles.syslog' => Workspace::path('absent')];
        self::assertSame($statements($this->server(Php::$mode())), $statements($this->server($this->php($mode, $all))));
    }
}
