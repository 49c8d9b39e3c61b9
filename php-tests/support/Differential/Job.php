<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Site;

/** Tells a site's scenario script which case to run. It goes by file, so no request can name code to load. */
final class Job
{
    public const SCRIPT = 'scenario.php';
    private const FILE = 'scenario.job';

    public function __construct(
        public readonly string $file,
        public readonly string $case,
        public readonly Journal $journal,
    ) {
    }

    public static function takeFrom(string $siteRoot): self
    {
        return unserialize(file_get_contents("$siteRoot/" . self::FILE));
    }

    public function handTo(Site $site): void
    {
        $site->write(self::FILE, serialize($this));
        $player = Player::class;
        $stage = Stage::class;
        $autoload = var_export(dirname(__DIR__) . '/autoload.php', true);
        $site->write(self::SCRIPT, <<<PHP
            <?php
            require $autoload;
            \$scenario_player = new $player(__DIR__, \$_SERVER['argv'][1] ?? null, \$_SERVER['argv'][2] ?? null);
            \$scenario_player->reach($stage::Config);
            require __DIR__ . '/wp-load.php';
            \$scenario_player->reach($stage::Loaded);
            PHP);
        $site->addMuPlugin('scenario', "(\$GLOBALS['scenario_player'] ?? null)?->reach($stage::Plugin);");
    }

    public function scenario(): Scenario
    {
        return Scenario::allIn($this->file)[$this->case];
    }
}
