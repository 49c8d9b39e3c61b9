<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes;

use Fastroles\Support\Site;

/** The code of one request, without opening tags. It may use Probe. */
final class Script
{
    private static int $written = 0;

    /**
     * @param string $run Runs after the entry file, outside any hook. What it returns is printed as JSON.
     * @param string $plugin Runs while must-use plugins load.
     * @param string $entry The file of core that starts WordPress.
     */
    public function __construct(
        private readonly string $run = '',
        private readonly string $plugin = '',
        private readonly string $entry = 'wp-load.php',
    ) {
    }

    public static function inHook(string $code): self
    {
        return new self("return Probe::inHook(function () { global \$wpdb; $code });");
    }

    /** Gives the path of a new file, which runs none of the code unless it is in this mode, or on "stock". */
    public function writeTo(Site $site, string $mode): string
    {
        if (!is_file("$site->root/wp-content/mu-plugins/script.php")) {
            $site->addMuPlugin('script', '($GLOBALS["script_plugin"] ?? null)?->__invoke();');
        }
        $probe = Probe::class;
        $autoload = var_export(dirname(__DIR__) . '/autoload.php', true);
        $isNative = var_export($mode === 'native', true);
        return $site->write('script-' . ++self::$written . '.php', <<<PHP
            <?php
            use $probe;
            require $autoload;
            \$script_plugin = function () {
                global \$wpdb;
                \$mode = extension_loaded('fastroles') ? fastroles_status()['mode'] : 'stock';
                if (\$mode !== '$mode' || (new ReflectionClass('WP_Roles'))->isInternal() !== $isNative) {
                    throw new LogicException('The wrong classes ran');
                }
                $this->plugin
            };
            require __DIR__ . '/$this->entry';
            echo json_encode((function () {
                global \$wpdb;
                $this->run
            })());
            PHP);
    }
}
