<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Effort;
use Fastroles\Support\Soak\Fixture;
use PHPUnit\Framework\TestCase;

/** The memory limit strikes at each point of a call, and a shutdown function then uses the role API. */
final class MemorySweepTest extends TestCase
{
    public static function sweeps(): iterable
    {
        foreach (['a grant', 'changes in a hook', 'loads and checks', "a user's role", 'an explanation'] as $call) {
            foreach (['native', 'assisted'] as $mode) {
                yield "$call, $mode" => [$call, $mode];
            }
        }
    }

    /** @dataProvider sweeps */
    public function testTheRoleApiStillWorks(string $call, string $mode): void
    {
        $site = Site::shared();
        $site->configure('
            define("WP_DISABLE_FATAL_ERROR_HANDLER", true);
            register_shutdown_function(function () {
                $GLOBALS["reserve"] = null;
                isset($GLOBALS["at_end"]) && $GLOBALS["at_end"]();
            });');
        $script = Fixture::addTo($site, __DIR__ . '/fixtures/memory-sweep.php');
        // With this allocator the limit holds to the byte.
        $env = ['USE_ZEND_ALLOC' => '0', 'USE_TRACKED_ALLOC' => '1', 'call' => $call];
        $env += ['step' => Effort::isLong() ? '16' : '1000'];
        $result = Php::$mode()->deferring()->start([$script], $env)->wait(600);

        $lines = explode("\n", trim($result->orFail()->output));
        self::assertSame(['[true,false,true,true,true]'], array_unique($lines));
        self::assertDoesNotMatchRegularExpression('/fastroles:|panicked/', $result->errors);
        self::assertSame(count($lines) - 1, substr_count($result->errors, 'Allowed memory size'));
    }
}
