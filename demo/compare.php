<?php

declare(strict_types=1);

use Fastroles\Demo\DemoSite;
use Fastroles\Demo\WebServer;
use Fastroles\Support\Env;
use Fastroles\Support\Php;

require __DIR__ . '/bootstrap.php';

const HABITS = [
    'none' => 'does nothing',
    'repeat' => 'adds 48 capabilities again',
    'user' => 'grants a user 8 again',
    'rebuild' => 'rebuilds a role of 48',
];
const ROW = "%-28s %9s %10s %9s %10s %9s %10s\n";

$rounds = filter_var(Env::get('ROUNDS') ?? 15, FILTER_VALIDATE_INT, ['options' => ['min_range' => 1]])
    ?: throw new InvalidArgumentException('ROUNDS must be a positive number.');
$native = Php::native();
$site = DemoSite::install();
$servers = [new WebServer($site, Php::stock()), new WebServer($site, $native)];

// Habits and sides take turns, so that a busy moment of the machine slows them all alike.
$times = [];
for ($round = 0; $round < $rounds; $round++) {
    foreach (array_keys(HABITS) as $habit) {
        foreach ($round % 2 ? array_reverse($servers, preserve_keys: true) : $servers as $side => $server) {
            $times[$habit][$side][] = $server->milliseconds("/?habit=$habit");
        }
    }
}
$median = static function (array $milliseconds): string {
    sort($milliseconds);
    return sprintf('%.1f', $milliseconds[intdiv(count($milliseconds), 2)]);
};

printf(
    "\nOne request for the front page. WordPress %s, PHP %s, %d roles in %d KB.\n\n",
    $site->release->version,
    PHP_VERSION,
    count(unserialize($site->storedRoles())),
    strlen($site->storedRoles()) / 1000,
);
printf("%-28s %20s %20s %20s\n", '', 'Milliseconds', 'update_option()', 'SQL writes');
printf(ROW, 'On init, the plugin', 'stock', 'fastroles', 'stock', 'fastroles', 'stock', 'fastroles');
foreach (HABITS as $habit => $label) {
    $counts = array_map(static fn (WebServer $server): array => $server->counts("/?habit=$habit"), $servers);
    $medians = array_map($median, $times[$habit]);
    printf(ROW, $label, ...$medians, ...array_column($counts, 0), ...array_column($counts, 1));
}
printf("\nTimes are medians of %d requests. Writes are counted at the database server, which here\n", $rounds);
echo "never waits for the disk. The plugin is demo/sample-shop.php.\n";
