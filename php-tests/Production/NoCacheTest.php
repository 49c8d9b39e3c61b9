<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Without a usable segment the site works, on the native classes, and the log says why once. */
final class NoCacheTest extends TestCase
{
    /**
     * @testWith ["lots"]
     *           ["-32M"]
     *           ["32Q"]
     *           ["32"]
     *           ["99999999999999999999G"]
     *           ["9000000000G"]
     */
    public function testASizeThatIsNonsense(string $size): void
    {
        $messages = self::serveWithoutCache(Php::native()->withIni(['fastroles.shm_size' => $size]));
        self::assertCount(1, $messages);
        self::assertStringContainsString('fastroles.shm_size', $messages[0]);
    }

    public function testAMappingThatFails(): void
    {
        $php = Php::native()->withIni(['fastroles.shm_size' => '1G'])->wrappedIn('prlimit', '--as=' . (768 << 20));
        $messages = self::serveWithoutCache($php);
        self::assertCount(1, $messages);
        self::assertStringContainsString('Cannot allocate memory', $messages[0]);
    }

    public function testLocksThatWouldNotSurviveAKilledWorker(): void
    {
        $library = Workspace::path('no-robust-mutexes.so');
        Process::run(['cc', '-shared', '-fPIC', '-o', $library, __DIR__ . '/fixtures/no-robust-mutexes.c'])->orFail();
        $messages = self::serveWithoutCache(Php::native()->wrappedIn('env', "LD_PRELOAD=$library"));
        self::assertCount(1, $messages);
        self::assertStringContainsString('no robust mutexes', $messages[0]);
    }

    public function testASizeOfZeroIsAChoiceAndNotLogged(): void
    {
        self::assertSame([], self::serveWithoutCache(Php::native()->withIni(['fastroles.shm_size' => 0])));
    }

    /** @return list<string> The extension's log lines. */
    private static function serveWithoutCache(Php $php): array
    {
        $site = Site::shared();
        $script = $site->addScript('probe', <<<'PHP'
            get_role('author')->add_cap($_GET['grant']);
            echo json_encode([user_can(3, 'first'), user_can(3, 'edit_pages'), fastroles_status()]);
            PHP);
        $fpm = new Fpm($php, directives: ['pm.max_requests = 1']);
        $log = '';
        foreach (['first', 'second'] as $grant) {
            $result = $fpm->request($script, compact('grant'));
            [$granted, $notGranted, $status] = $result->json();
            self::assertSame([true, false, true], [$granted, $notGranted, $status['active']]);
            self::assertFalse($status['cache']['enabled']);
            self::assertNotEmpty($status['cache']['reason']);
            $log .= "$result->errors\n";
        }
        $log .= $fpm->log();
        $fpm->stop();
        self::assertStringContainsString('"first";b:1;s:6:"second";b:1;', $site->storedRoles());
        return array_values(preg_grep('/fastroles: /', explode("\n", $log)));
    }
}
