<?php
/**
 * Plugin Name:       fastroles
 * Description:       Shows in Site Health and WP-CLI what the fastroles PHP extension does, and what is wrong with the stored roles.
 * Version:           0.1.0
 * Requires at least: 5.9
 * Requires PHP:      7.4
 * License:           MIT
 * Update URI:        false
 * Text Domain:       fastroles
 *
 * @package fastroles
 */

// The plugin keeps to PHP 7.4, so that it does no harm on a host that can't have the extension.

declare(strict_types=1);

namespace Fastroles\Plugin;

// It may be installed twice, as a must-use and as a normal plugin.
if ( ! defined( 'ABSPATH' ) || class_exists( SiteHealth::class, false ) ) {
	return;
}

require __DIR__ . '/fastroles/Extension.php';
require __DIR__ . '/fastroles/Owners.php';
require __DIR__ . '/fastroles/SiteHealth.php';

add_filter( 'site_status_tests', [ SiteHealth::class, 'add_test' ] );
add_filter( 'debug_information', [ SiteHealth::class, 'add_info' ] );

if ( class_exists( \WP_CLI::class, false ) ) {
	require __DIR__ . '/fastroles/Command.php';
	\WP_CLI::add_command( 'fastroles', Command::class );
}
