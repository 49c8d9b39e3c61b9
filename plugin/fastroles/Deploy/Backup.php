<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

use RuntimeException;

/** The roles from before one deployment. Each site that it changed has them in an option that nothing loads. */
final class Backup {
	private const MOST_KEPT = 20;
	private const INFIX     = '_before_apply_';

	public string $id;

	public function __construct( ?string $id = null ) {
		$this->id = $id ?? gmdate( 'Ymd-His-' ) . bin2hex( random_bytes( 2 ) );
	}

	/**
	 * @throws RuntimeException If the database refuses.
	 */
	public function keep( RolesRow $row ): void {
		Database::run( "REPLACE INTO $row->table (option_name, option_value, autoload) VALUES (%s, %s, 'no')", $this->option( $row ), $row->text );
	}

	public function discard( RolesRow $row ): void {
		Database::run( "DELETE FROM $row->table WHERE option_name = %s", $this->option( $row ) );
	}

	/**
	 * @return array<array-key, mixed>|null Null if the row's site has no such backup.
	 */
	public function roles( RolesRow $row ): ?array {
		$found = Database::select( "SELECT option_value FROM $row->table WHERE option_name = %s", $this->option( $row ) );
		return Database::array_in( $found[0][0] ?? '' );
	}

	/**
	 * @return list<string> The latest first.
	 */
	public static function ids( RolesRow $row ): array {
		$start = $row->option . self::INFIX;
		$found = Database::select( "SELECT option_name FROM $row->table WHERE option_name LIKE %s ORDER BY option_id DESC", Database::wpdb()->esc_like( $start ) . '%' );
		return array_map( static fn ( array $columns ): string => substr( $columns[0], strlen( $start ) ), $found );
	}

	public static function discard_oldest( RolesRow $row ): void {
		foreach ( array_slice( self::ids( $row ), self::MOST_KEPT ) as $id ) {
			( new self( $id ) )->discard( $row );
		}
	}

	private function option( RolesRow $row ): string {
		return $row->option . self::INFIX . $this->id;
	}
}
