<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Jit;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Tests in which native and stock requests run the same compiled plugin. */
abstract class NeighboursTestCase extends TestCase
{
    public static function compilers(): iterable
    {
        yield 'OPcache' => [[]];
        $jit = ['opcache.jit_buffer_size' => '128M', 'opcache.jit_hot_func' => 2, 'opcache.jit_hot_loop' => 2];
        yield 'tracing JIT' => [['opcache.jit' => 'tracing'] + $jit];
        yield 'function JIT' => [['opcache.jit' => 'function'] + $jit];
        yield 'file cache' => [['opcache.file_cache_only' => 1]];
    }

    protected static function compiling(Php $php, array $ini): Php
    {
        Jit::skipIfBroken($ini['opcache.jit'] ?? null);
        $folder = isset($ini['opcache.file_cache_only']) ? ['opcache.file_cache' => Workspace::folder('opcache')] : [];
        return $php->withExtensions('opcache')->withIni($ini + $folder + ['opcache.file_update_protection' => 0]);
    }

    /** Gives a script that answers with what the plugin saw, and on which classes. */
    protected static function addPlugin(Site $site): string
    {
        $site->addMuPlugin('shared', 'require ' . var_export(__DIR__ . '/fixtures/shared-plugin.php', true) . ';');
        return $site->addScript('exercise', <<<'PHP'
            echo json_encode([
                'seen' => exercise_plugin(),
                'native' => plugin_runs_natively(),
                'status' => extension_loaded('fastroles') ? fastroles_status() : null,
                'callers' => extension_loaded('fastroles') ? fastroles_callers() : null,
            ]);
            PHP);
    }

    /** WP_User as a security release might change it: nobody may edit pages, and the constructor leaves a mark. */
    protected static function patched(string $userClass): string
    {
        $patch = '$0 if ("edit_pages" === $cap) { return false; }';
        $userClass = preg_replace('/function has_cap\([^{]+\{/', $patch, $userClass, 1);
        return preg_replace('/function __construct\([^{]+\{/', '$0 $GLOBALS["mark"] = true;', $userClass, 1);
    }
}
