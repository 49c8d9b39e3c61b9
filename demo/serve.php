<?php

declare(strict_types=1);

use Fastroles\Demo\DemoSite;
use Fastroles\Demo\WebServer;
use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Php;

require __DIR__ . '/bootstrap.php';

$port = Env::get('PORT');
$ports = ['options' => ['min_range' => 1, 'max_range' => 65535]];
if ($port !== null && filter_var($port, FILTER_VALIDATE_INT, $ports) === false) {
    throw new InvalidArgumentException("PORT must be a number from 1 to 65535, not \"$port\".");
}

$native = Php::native();
$site = DemoSite::install();
Files::copy(Env::projectRoot() . '/plugin', "$site->root/wp-content/mu-plugins");

// Anyone on this machine can reach the port, and an administrator can run code.
$password = bin2hex(random_bytes(8));
$site->run(new Php(), "foreach (get_users() as \$user) wp_set_password('$password', \$user->ID);")->orFail();

$server = new WebServer($site, $native, workers: 4, port: $port === null ? null : (int) $port);
$nginx = $server->nginx;
echo <<<TEXT

    The site runs on fastroles, in $server->mode mode, at $nginx->url/
    Log in at $nginx->url/wp-admin/ as administrator, editor, author, contributor or subscriber.
    Password: $password
    Tools > Site Health shows what the extension has done. Ctrl-C stops the site and removes it.

    TEXT;

while ($nginx->process->isRunning()) {
    sleep(1);
}
throw new RuntimeException("nginx has stopped.\n" . $nginx->process->errors());
