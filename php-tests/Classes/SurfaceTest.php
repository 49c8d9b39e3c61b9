<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** The extension's own functions and settings, and the stub that describes them. */
final class SurfaceTest extends TestCase
{
    private const DEFAULTS = [
        'fastroles.emergency_off' => '0',
        'fastroles.enable' => '1',
        'fastroles.lock_timeout' => '5',
        'fastroles.log_changes' => '0',
        'fastroles.log_to_stderr' => '0',
        'fastroles.mode' => 'auto',
        'fastroles.protect_memory' => '0',
        'fastroles.shm_size' => '32M',
        'fastroles.stats_file' => '',
        'fastroles.syslog' => '',
        'fastroles.trust' => '',
        'fastroles.write_mode' => 'auto',
    ];

    public function testTheStubDeclaresExactlyTheExtensionsFunctions(): void
    {
        $describe = __DIR__ . '/fixtures/describe-functions.php';
        $stubs = (new Php())->run([$describe, ...glob(Env::projectRoot() . '/stubs/*.php')])->json();
        self::assertArrayHasKey('fastroles_status', $stubs);
        self::assertSame($stubs, Php::native()->run([$describe])->json());
    }

    public function testTheExtensionDefinesNoConstant(): void
    {
        $code = 'echo json_encode((new ReflectionExtension("fastroles"))->getConstants());';
        self::assertSame([], Php::native()->run(['-r', $code])->json());
    }

    public function testTheStatusHasTheShapeThatTheStubGives(): void
    {
        $stub = file_get_contents(Env::projectRoot() . '/stubs/fastroles.php');
        preg_match('/@return array\{(.*?)\}\s+\*\/\s+function fastroles_status/s', $stub, $shape);
        preg_match_all('/(\w+): (?:(array)\{|([^,}\n]+))/', $shape[1], $fields, PREG_SET_ORDER);

        $outside = Php::native()->run(['-r', 'echo json_encode(fastroles_status());'])->json();
        foreach ([Side::report(Site::shared())['status'], $outside] as $status) {
            $found = self::flatten($status);
            self::assertSame(array_column($fields, 1), array_column($found, 0));
            foreach ($found as $index => [$name, $value]) {
                $types = explode('|', preg_replace('/^list<.*/', 'array', $fields[$index][3] ?? 'array'));
                $fitting = array_intersect($types, [get_debug_type($value), var_export($value, true)]);
                self::assertNotEmpty($fitting, $name);
            }
        }
    }

    public function testTheStatusOutsideWordPress(): void
    {
        $status = Php::native()->run(['-r', 'echo json_encode(fastroles_status());'])->json();
        self::assertFalse($status['active']);
        self::assertStringContainsString('WordPress', $status['reason']);
        $cache = $status['cache'];
        self::assertSame([0, 0, 0], [$cache['hits'], $cache['misses'], $cache['entries']]);
        self::assertEqualsWithDelta(32 << 20, $cache['size_bytes'], 1 << 20);

        preg_match('/^version = "(.*)"/m', file_get_contents(Env::projectRoot() . '/Cargo.toml'), $package);
        self::assertSame($package[1], $status['version']);
        self::assertSame($package[1], Php::native()->run(['-r', 'echo phpversion("fastroles");'])->output);
    }

    public function testTheFingerprintInTheStatusIsThatOfTheThreeFiles(): void
    {
        $code = <<<'PHP'
            $read = fn ($name) => file_get_contents(ABSPATH . WPINC . "/class-wp-$name.php");
            $sources = array_map($read, ['roles', 'role', 'user']);
            echo json_encode([
                fastroles_status()['fingerprint'],
                fastroles_fingerprint(...$sources),
                fastroles_fingerprint(...array_reverse($sources)),
                fastroles_fingerprint('<?php $a = "open;'),
            ]);
            PHP;
        [$status, $inOrder, $reversed, $broken] = Site::shared()->run(Php::native(), $code)->json();
        self::assertIsString($status);
        self::assertSame($status, $inOrder);
        self::assertNotSame($status, $reversed);
        self::assertNull($broken);
    }

    public function testTheSettingsAndTheirDefaults(): void
    {
        $code = 'echo json_encode(ini_get_all("fastroles", false));';
        self::assertSame(self::DEFAULTS, (new Php(module: Php::native()->module))->run(['-r', $code])->json());
    }

    public function testPhpInfoShowsTheSettings(): void
    {
        $info = Php::native()->withIni(['fastroles.shm_size' => '2M'])->run(['--ri', 'fastroles'])->orFail()->output;
        self::assertStringContainsString('fastroles.shm_size => 2M => 2M', $info);
        foreach (array_keys(self::DEFAULTS) as $name) {
            self::assertStringContainsString("\n$name => ", $info);
        }
    }

    /** Names and values in order, each group before its members. */
    private static function flatten(array $status): array
    {
        $found = [];
        foreach ($status as $name => $value) {
            $members = is_array($value) && !array_is_list($value) ? self::flatten($value) : [];
            array_push($found, [$name, $value], ...$members);
        }
        return $found;
    }
}
