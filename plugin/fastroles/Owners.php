<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/** Tells which plugin or theme a file belongs to. Names and paths come out printable. */
final class Owners {
	/** @var array<string, string> Names by real path, as PHP reports files. A folder's ends in a slash. */
	private array $names = [];

	public function __construct() {
		require_once ABSPATH . 'wp-admin/includes/plugin.php';

		foreach ( get_plugins() as $file => $header ) {
			$folder = dirname( (string) $file );
			$this->add( WP_PLUGIN_DIR . '/' . ( '.' === $folder ? $file : $folder ), (string) $header['Name'] );
		}
		foreach ( get_mu_plugins() as $file => $header ) {
			$this->add( WPMU_PLUGIN_DIR . "/$file", (string) $header['Name'] );
			// By custom, name.php loads the rest from the folder name/.
			$this->add( WPMU_PLUGIN_DIR . '/' . basename( (string) $file, '.php' ), (string) $header['Name'] );
		}
		foreach ( wp_get_themes() as $theme ) {
			$this->add( $theme->get_stylesheet_directory(), (string) $theme );
		}
		$this->add( ABSPATH . 'wp-includes', 'WordPress' );
		$this->add( ABSPATH . 'wp-admin', 'WordPress' );
	}

	public function name_for( string $file ): string {
		foreach ( $this->names as $path => $name ) {
			if ( str_starts_with( $file, $path ) ) {
				return Text::printable( $name );
			}
		}
		return __( 'Other code', 'fastroles' );
	}

	/** The path from WordPress's folder, if the file is in there. */
	public static function short_path( string $file ): string {
		$root = realpath( ABSPATH );
		return Text::printable( false !== $root && str_starts_with( $file, "$root/" ) ? substr( $file, strlen( "$root/" ) ) : $file );
	}

	private function add( string $path, string $name ): void {
		$real = realpath( $path );
		if ( false !== $real ) {
			$this->names[ is_dir( $real ) ? "$real/" : $real ] = $name;
		}
	}
}
