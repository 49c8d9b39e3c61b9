<?php

// Test suites and reset plugins wipe the database under a loaded role set, and count on repeated calls to store it.

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Tests\Fixtures\Rows;

$reinstall = function () {
    global $wpdb;
    require_once ABSPATH . 'wp-admin/includes/upgrade.php';
    $wpdb->suppress_errors();
    $wpdb->query('DROP TABLE ' . implode(', ', $wpdb->tables()));
    add_filter('wp_hash_password_options', fn () => ['cost' => 4]);
    add_filter('pre_http_request', fn () => new WP_Error());
    wp_install('Again', 'administrator', 'administrator@example.org', false, '', 'password');
    return [wp_roles()->get_names(), user_can(1, 'manage_options')];
};

return Scenario::onSingleSite([
    'WordPress is installed again, by an installer' => new Scenario(
        config: fn () => define('WP_INSTALLING', true),
        run: $reinstall,
    ),

    'WordPress is installed again, by a plugin' => $reinstall,

    'the row is replaced by SQL before a repeated call' => function (Recorder $t) {
        foreach (['removed' => null, 'cut down' => array_slice(Rows::SMALL_SET, 1)] as $label => $roles) {
            Rows::useRoles();
            get_role('editor')->add_cap('read');
            Rows::storeRoles($roles);
            get_role('editor')->add_cap('read');
            $t->see($label, Rows::roles());
        }
    },
]);
