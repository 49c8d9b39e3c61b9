<?php
/**
 * Plugin Name:       fastroles
 * Description:       Shows what the fastroles PHP extension does, why a user is denied, and what is wrong with the stored roles. Deploys roles from a file.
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

// With `wp --require`, WordPress starts later.
if ( ! defined( 'ABSPATH' ) && ! class_exists( \WP_CLI::class, false ) ) {
	return;
}

// It may be there several times: required, as a must-use and as a normal plugin. The first copy's classes serve all.
if ( ! class_exists( SiteHealth::class, false ) ) {
	spl_autoload_register(
		static function ( string $class ): void {
			$file = __DIR__ . strtr( $class, [ __NAMESPACE__ => '/fastroles', '\\' => '/' ] ) . '.php';
			if ( 0 === strpos( $class, __NAMESPACE__ . '\\' ) && is_file( $file ) ) {
				require $file;
			}
		}
	);
	// Every release of the plugin tells by this class that another copy came first.
	require __DIR__ . '/fastroles/SiteHealth.php';

	if ( class_exists( \WP_CLI::class, false ) ) {
		\WP_CLI::add_command( 'fastroles', Command::class );
		Deploy\Commands::register( defined( 'ABSPATH' ) ? null : __FILE__ );
	}
}

if ( defined( 'ABSPATH' ) ) {
	add_filter( 'site_status_tests', [ SiteHealth::class, 'add_test' ] );
	add_filter( 'debug_information', [ SiteHealth::class, 'add_info' ] );
	add_action( 'admin_menu', [ Page::class, 'register' ] );
	add_action( 'admin_enqueue_scripts', [ Html::class, 'add_script' ] );
}
