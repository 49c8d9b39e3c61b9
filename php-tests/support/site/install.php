<?php

declare(strict_types=1);

// Usage: install.php ROOT single|network|second-site. Each step needs a WordPress that was started after the last.

use Fastroles\Support\Site;

require dirname(__DIR__) . '/autoload.php';

[, $siteRoot, $installStep] = $argv;
define('WP_INSTALLING', $installStep !== 'second-site');
require "$siteRoot/wp-load.php";
require_once ABSPATH . 'wp-admin/includes/upgrade.php';

$orFail = static fn (mixed $result): mixed
    => is_wp_error($result) ? throw new RuntimeException($result->get_error_message()) : $result;

if ($installStep === 'single') {
    wp_install('Test site', 'administrator', 'administrator@example.org', false, '', Site::PASSWORD);
    foreach (array_slice(array_keys(Site::USERS), 1) as $name) {
        $orFail(wp_insert_user([
            'user_login' => $name,
            'user_email' => "$name@example.org",
            'user_pass' => Site::PASSWORD,
            'role' => $name,
        ]));
    }
} elseif ($installStep === 'network') {
    foreach ($wpdb->tables('ms_global') as $name => $table) {
        $wpdb->$name = $table;
    }
    install_network();
    $orFail(populate_network(1, 'localhost', 'administrator@example.org', 'Test network'));
} else {
    $orFail(wpmu_create_blog('localhost', '/second/', 'Second site', Site::USERS['editor']));
    $orFail(add_user_to_blog(Site::SECOND_SITE, Site::USERS['author'], 'subscriber'));
}
