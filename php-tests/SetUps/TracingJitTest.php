<?php

declare(strict_types=1);

namespace Fastroles\Tests\SetUps;

use Fastroles\Support\Php;
use Fastroles\Support\Site;

/** PHP-FPM with the tracing JIT, which compiles early and keeps its traces from case to case. */
final class TracingJitTest extends SetUpTestCase
{
    protected const FACTS = ['OPcache', 'tracing JIT'];

    /**
     * The JIT knows that serialize() makes a new string, and frees that without looking at its count.
     *
     * @testWith ["native", 3]
     *           ["assisted", 3]
     *           ["native", 1000]
     */
    public function testAHotWriteKeepsItsText(string $mode, int $patience): void
    {
        $site = Site::shared();
        $before = $site->storedRoles();
        $php = self::configure(Php::$mode())->withIni([
            'opcache.file_update_protection' => 0,
            'opcache.jit_hot_func' => min($patience, 127),
            'opcache.jit_hot_loop' => min($patience, 61),
        ]);
        $result = $site->run($php, '$role = get_role("editor");
            for ($i = 0; $i < 300; $i++) { $role->add_cap("toggled"); $role->remove_cap("toggled"); }
            echo json_encode([did_action("update_option_wp_user_roles"), fastroles_status()["mode"]]);');
        self::assertSame([[600, $mode], $before], [$result->json(), $site->storedRoles()]);
    }

    protected static function configure(Php $php): Php
    {
        return $php->withExtensions('opcache')->withIni([
            'opcache.jit' => 'tracing',
            'opcache.jit_buffer_size' => '128M',
            'opcache.jit_hot_func' => 2,
            'opcache.jit_hot_loop' => 2,
            'opcache.jit_max_root_traces' => 20_000,
            'fastroles.protect_memory' => 1,
        ]);
    }
}
