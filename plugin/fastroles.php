<?php
/**
 * Plugin Name:       fastroles
 * Description:       Shows what the fastroles PHP extension does, why a user is denied, and what is wrong with the stored roles.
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

require __DIR__ . '/fastroles/Callers.php';
require __DIR__ . '/fastroles/Extension.php';
require __DIR__ . '/fastroles/Findings.php';
require __DIR__ . '/fastroles/Html.php';
require __DIR__ . '/fastroles/Owners.php';
require __DIR__ . '/fastroles/Page.php';
require __DIR__ . '/fastroles/Question.php';
require __DIR__ . '/fastroles/Sentences.php';
require __DIR__ . '/fastroles/SiteHealth.php';
require __DIR__ . '/fastroles/Text.php';
require __DIR__ . '/fastroles/Writes.php';

add_filter( 'site_status_tests', [ SiteHealth::class, 'add_test' ] );
add_filter( 'debug_information', [ SiteHealth::class, 'add_info' ] );
add_action( 'admin_menu', [ Page::class, 'register' ] );

if ( is_admin() && Extension::is_available() && ( Page::is_requested() || SiteHealth::is_requested() ) ) {
	Callers::note_start();
}

if ( class_exists( \WP_CLI::class, false ) ) {
	require __DIR__ . '/fastroles/Command.php';
	require __DIR__ . '/fastroles/Output.php';
	require __DIR__ . '/fastroles/SecondStart.php';
	require __DIR__ . '/fastroles/Yaml.php';
	\WP_CLI::add_command( 'fastroles', Command::class );
}
