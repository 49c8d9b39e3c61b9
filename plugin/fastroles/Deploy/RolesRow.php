<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

use RuntimeException;

/** One reading of a site's roles option, past caches and filters. It needs no switch to that site until it writes. */
final class RolesRow {
	/** @var array<array-key, mixed> */
	public array $roles = [];
	public string $text = 'a:0:{}';
	public string $option;
	public string $table;

	private int $site;
	/** The database's own digest, so that no character set comes between. Null without a row. */
	private ?string $digest = null;

	/**
	 * @throws RuntimeException If the row can't be read.
	 */
	public function __construct( int $site, bool $is_for_update = false ) {
		$prefix       = Database::wpdb()->get_blog_prefix( $site );
		$this->site   = $site;
		$this->option = "{$prefix}user_roles";
		$this->table  = "{$prefix}options";

		// A database router sends a locking read to the primary.
		$template = $is_for_update
			? "SELECT option_value, SHA2(option_value, 256) FROM $this->table WHERE option_name = %s FOR UPDATE"
			: "SELECT option_value FROM $this->table WHERE option_name = %s";
		$row      = Database::select( $template, $this->option )[0] ?? null;
		if ( null === $row ) {
			return;
		}
		$this->text   = '' === $row[0] ? $this->text : $row[0];
		$this->digest = $row[1] ?? null;
		$roles        = Database::array_in( $this->text );
		if ( null === $roles ) {
			throw new RuntimeException( "The option $this->option is damaged. `wp fastroles check` tells how to mend it." );
		}
		$this->roles = $roles;
	}

	/**
	 * Writes with one statement. The option's actions fire, but no filter can make the roles differ from the plan.
	 *
	 * @param array<array-key, mixed> $roles
	 * @param callable(): void        $on_stored Runs before any listener hears of the write, since one may throw.
	 * @return bool False if the row has changed since it was read.
	 * @throws RuntimeException If the database refuses.
	 */
	public function replace( array $roles, callable $on_stored ): bool {
		$switches = get_current_blog_id() !== $this->site;
		try {
			if ( $switches ) {
				switch_to_blog( $this->site );
			}
			do_action( 'update_option', $this->option, $this->roles, $roles );
			if ( 0 === $this->write( serialize( $roles ) ) ) {
				return false;
			}
			$on_stored();
			foreach ( [ $this->option, 'alloptions', 'notoptions' ] as $key ) {
				wp_cache_delete( $key, 'options' );
			}
			// Or a plugin's next role call would store the earlier roles again.
			wp_roles()->for_site( $this->site );
			do_action( "update_option_$this->option", $this->roles, $roles, $this->option );
			do_action( 'updated_option', $this->option, $this->roles, $roles );
			return true;
		} finally {
			if ( $switches ) {
				restore_current_blog();
			}
		}
	}

	private function write( string $text ): int {
		if ( null === $this->digest ) {
			return Database::run( "INSERT IGNORE INTO $this->table (option_name, option_value, autoload) VALUES (%s, %s, 'yes')", $this->option, $text );
		}
		return Database::run( "UPDATE $this->table SET option_value = %s WHERE option_name = %s AND SHA2(option_value, 256) = %s", $text, $this->option, $this->digest );
	}
}
