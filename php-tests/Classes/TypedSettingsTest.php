<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Settings as people type them, through PHP's own reader of php.ini. */
final class TypedSettingsTest extends TestCase
{
    /**
     * @testWith ["1 # why"]
     *           ["1#why"]
     *           ["\"yes\""]
     *           ["2 or so"]
     *           ["0 # why"]
     *           ["Off"]
     *           ["\"no\""]
     *           ["maybe"]
     */
    public function testASwitchIsOnWherePhpsOwnWouldBe(string $value): void
    {
        $status = self::statusWith("fastroles.enable=$value\nignore_user_abort=$value");
        self::assertSame($status['own'], $status['active']);
    }

    /**
     * @testWith ["64MB"]
     *           ["64 M"]
     *           ["\"64 mb\""]
     *           ["64M # enough"]
     */
    public function testASize(string $value): void
    {
        self::assertSame(64 << 20, self::statusWith("fastroles.shm_size=$value")['cache']['size_bytes']);
    }

    public function testWordsWithAComment(): void
    {
        $status = self::statusWith("fastroles.mode=Assisted # why\nfastroles.write_mode=deferred #");
        self::assertSame(['assisted', 'deferred'], [$status['mode'], $status['write_mode']]);
    }

    /**
     * @testWith ["\"%s :6.8\"", "6.7"]
     *           ["\"%s 6.8\"", "6.7"]
     *           ["\"%s: 6.8.3\"", "6.7"]
     *           ["%s:6.8 # reviewed", "6.7"]
     *           ["\"%s new\"", null]
     */
    public function testTrustNeverTakesTheNewestInPlaceOfAVersion(string $value, ?string $release): void
    {
        $patch = fn (Site $site) => CoreFile::prepend($site, 'class-wp-role.php', 'has_cap', '$patched = true;');
        $fingerprint = self::statusWith('', $patch)['fingerprint'];
        $status = self::statusWith('fastroles.trust=' . sprintf($value, $fingerprint), $patch);
        self::assertSame($release, $status['release']);
    }

    /** @return array<string, mixed> With `own`: whether PHP takes its own ignore_user_abort for on. */
    private static function statusWith(string $lines, ?callable $prepare = null): array
    {
        $site = Site::shared();
        $prepare && $prepare($site);
        $code = 'echo json_encode(fastroles_status() + ["own" => (bool) ignore_user_abort()]);';
        $script = $site->addScript('status', $code);
        $php = Php::native();
        Files::write($ini = Workspace::path('typed.ini'), implode("\n", [...$php->iniLines(), $lines]) . "\n");
        return Process::run([$php->binary, '-n', '-c', $ini, $script])->json();
    }
}
