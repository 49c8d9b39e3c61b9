<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use Fastroles\Tests\Classes\CoreFile;
use PHPUnit\Framework\TestCase;

/** Core's files change on disk while OPcache goes on serving their old code. Each request has a new worker. */
final class CachedCoreTest extends TestCase
{
    private const SCRIPT = <<<'PHP'
        $role = new WP_Roles();
        $role->use_db = false;
        echo json_encode([
            'seen' => [
                'access' => [user_can(2, 'edit_pages'), user_can(5, 'edit_pages')],
                'list' => $role->add_role('listed', 'Listed', ['read'])->capabilities,
            ],
            'status' => extension_loaded('fastroles') ? fastroles_status() : null,
        ]);
        PHP;
    private const REFUSAL = 'if ("edit_pages" === $cap) { return %s; }';

    /** @var list<Fpm> */
    private array $servers = [];

    protected function tearDown(): void
    {
        array_map(fn (Fpm $server) => $server->stop(), $this->servers);
    }

    public static function modesAndCaches(): iterable
    {
        foreach (['native', 'assisted'] as $mode) {
            yield "$mode, in memory" => [$mode, false];
            yield "$mode, in files" => [$mode, true];
        }
    }

    /** @dataProvider modesAndCaches */
    public function testAClassFileThatIsBeingCopiedFailsNoRequestThatStockServes(string $mode, bool $inFiles): void
    {
        $site = Site::shared();
        $script = $site->addScript('probe', self::SCRIPT);
        [$stock, $ours] = $this->warm($script, $mode, $inFiles);
        foreach (CoreFile::CLASS_FILES as $name) {
            $whole = CoreFile::read($site, $name);
            foreach ([substr($whole, 0, intdiv(strlen($whole), 2)), ''] as $part) {
                $path = $site->write("wp-includes/$name", $part);
                self::assertAsStock($mode, $stock, $ours, $script);
            }
            unlink($path);
            // OPcache opens a file before it looks in its file cache.
            if ($inFiles) {
                self::assertSame([500, 500], [$stock->request($script)->status, $ours->request($script)->status]);
            } else {
                self::assertAsStock($mode, $stock, $ours, $script);
            }
            $site->write("wp-includes/$name", $whole);
        }
    }

    /** @dataProvider modesAndCaches */
    public function testAnotherReleasesRulesWaitForTheReload(string $mode, bool $inFiles): void
    {
        $site = Site::shared();
        $script = $site->addScript('probe', self::SCRIPT);
        [$stock, $ours] = $this->warm($script, $mode, $inFiles);
        $before = $ours->request($script)->json()['status'];
        $oldest = Release::underTest()[0];
        if ($oldest->folder === $site->release->folder) {
            self::markTestSkipped('This takes two releases.');
        }

        foreach ([...CoreFile::CLASS_FILES, 'capabilities.php', 'option.php', 'plugin.php'] as $name) {
            $site->write("wp-includes/$name", file_get_contents("$oldest->folder/wp-includes/$name"));
        }

        $after = self::assertAsStock($mode, $stock, $ours, $script)['status'];
        foreach (['release', 'fingerprint', 'shortcuts'] as $key) {
            self::assertSame($before[$key], $after[$key]);
        }
        self::assertSame([], $after['shortcuts']['unknown_code']);
    }

    /**
     * @testWith ["class-wp-user.php", "has_cap", "false", "assisted", false]
     *           ["class-wp-user.php", "has_cap", "false", "assisted", true]
     *           ["capabilities.php", "map_meta_cap", "['do_not_allow']", "native", false]
     *           ["capabilities.php", "map_meta_cap", "['do_not_allow']", "native", true]
     */
    public function testAPatchRunsForAsLongAsItIsCached(
        string $file,
        string $function,
        string $refusal,
        string $mode,
        bool $inFiles,
    ): void {
        $site = Site::shared();
        $script = $site->addScript('probe', self::SCRIPT);
        $original = CoreFile::read($site, $file);
        CoreFile::prepend($site, $file, $function, sprintf(self::REFUSAL, $refusal));
        [$stock, $ours] = $this->warm($script, 'native', $inFiles);

        $site->write("wp-includes/$file", $original);

        self::assertSame([false, false], self::assertAsStock($mode, $stock, $ours, $script)['seen']['access']);
    }

    /** WordPress's own updater invalidates each file that it has copied. */
    public function testAPatchTakesEffectWhenItsFileIsInvalidated(): void
    {
        $site = Site::shared();
        $script = $site->addScript('probe', self::SCRIPT);
        $invalidate = $site->write('drop.php', '<?php opcache_invalidate("wp-includes/class-wp-user.php", true);');
        [$stock, $ours] = $this->warm($script, 'native');

        CoreFile::prepend($site, 'class-wp-user.php', 'has_cap', sprintf(self::REFUSAL, 'false'));
        self::assertSame([true, false], self::assertAsStock('native', $stock, $ours, $script)['seen']['access']);

        $stock->request($invalidate)->orFail();
        $ours->request($invalidate)->orFail();
        self::assertSame([false, false], self::assertAsStock('assisted', $stock, $ours, $script)['seen']['access']);
    }

    public function testTheFileCacheOutlastsTheServer(): void
    {
        $site = Site::shared();
        $script = $site->addScript('probe', self::SCRIPT);
        [$stock, $ours] = $this->warm($script, 'native', inFiles: true);
        CoreFile::prepend($site, 'class-wp-user.php', 'has_cap', sprintf(self::REFUSAL, 'false'));

        $stock->reload();
        $ours->reload();

        self::assertSame([true, false], self::assertAsStock('native', $stock, $ours, $script)['seen']['access']);
    }

    /**
     * @testWith ["native"]
     *           ["assisted"]
     */
    public function testTheWritesDoNotComeBackDuringAnUpdate(string $mode): void
    {
        $site = Site::shared();
        $site->addMuPlugin('rebuild', 'add_action("init", function () {
            get_role("author")->remove_cap("read");
            get_role("author")->add_cap("read");
        });');
        $script = $site->addScript('probe', self::SCRIPT);
        $ours = $this->serve(Php::$mode());
        $ours->request($script)->orFail();

        $site->write('wp-includes/option.php', '');
        unlink($site->write('wp-includes/class-wp-roles.php', ''));

        $statements = $site->database->server->statementsDuring(
            fn () => self::assertSame($mode, $ours->request($script)->json()['status']['mode']),
        );
        self::assertSame([], preg_grep('/^UPDATE.*wp_user_roles/s', $statements));
    }

    /** @return array{Fpm, Fpm} Stock's server and ours, with the script's files in their caches. */
    private function warm(string $script, string $mode, bool $inFiles = false): array
    {
        $servers = [$this->serve(Php::stock(), $inFiles), $this->serve(Php::$mode(), $inFiles)];
        array_map(fn (Fpm $server) => $server->request($script)->orFail(), $servers);
        return $servers;
    }

    private function serve(Php $php, bool $inFiles = false): Fpm
    {
        $ini = ['opcache.validate_timestamps' => 0, 'opcache.file_update_protection' => 0];
        if ($inFiles) {
            $ini += ['opcache.file_cache' => Workspace::folder('opcache'), 'opcache.file_cache_only' => 1];
        }
        $php = $php->withExtensions('opcache')->withIni($ini);
        return $this->servers[] = new Fpm($php, directives: ['pm.max_requests = 1']);
    }

    /** @return array<string, mixed> Our answer. */
    private static function assertAsStock(string $mode, Fpm $stock, Fpm $ours, string $script): array
    {
        $answer = $ours->request($script)->json();
        self::assertSame($stock->request($script)->json()['seen'], $answer['seen']);
        self::assertSame($mode, $answer['status']['mode']);
        return $answer;
    }
}
