<?php

declare(strict_types=1);

use Fastroles\Demo\DemoSite;
use Fastroles\Demo\WebServer;
use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Workspace;

require __DIR__ . '/bootstrap.php';

const HABITS = [
    'none' => 'does nothing',
    'repeat' => 'adds 48 capabilities again',
    'user' => 'grants a user 8 again',
    'rebuild' => 'rebuilds a role of 48',
];

$rounds = filter_var(Env::get('ROUNDS') ?? 15, FILTER_VALIDATE_INT, ['options' => ['min_range' => 1]])
    ?: throw new InvalidArgumentException('ROUNDS must be a positive number.');
$native = Php::native()->withIni(['fastroles.stats_file' => Workspace::path('sites')]);
$site = DemoSite::install();
// Each column is named by the mode that its server reports. An unknown WordPress has no native one.
$servers = array_map(static fn (Php $php) => new WebServer($site, $php), [Php::stock(), Php::assisted(), $native]);
$servers = array_column($servers, null, 'mode');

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
$row = static function (string $label, array $cells): void {
    printf('%-28s' . str_repeat('%9s', count($cells)) . "\n", $label, ...array_values($cells));
};
$width = 9 * count($servers);
printf("%-28s%{$width}s%{$width}s\n", '', 'Milliseconds', 'SQL writes');
$row('On init, the plugin', [...array_keys($servers), ...array_keys($servers)]);
foreach (HABITS as $habit => $label) {
    $writes = array_map(static fn (WebServer $server): int => $server->writes("/?habit=$habit"), $servers);
    $row($label, [...array_values(array_map($median, $times[$habit])), ...array_values($writes)]);
}
if (!isset($servers['native'])) {
    echo "\nThis build has no native classes for this WordPress, so fastroles runs in assisted mode.\n";
}
printf("\nTimes are medians of %d requests. Writes are counted at the database server, which here\n", $rounds);
echo "never waits for the disk. The plugin is demo/sample-shop.php.\n";

echo "\nWhat the host sees of the last server, with fastroles-sites:\n\n";
echo $native->run([Env::projectRoot() . '/bin/fastroles-sites'])->orFail()->output;
