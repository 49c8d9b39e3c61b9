<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

use Fastroles\Plugin\Text;
use RuntimeException;
use wpdb;

/** $wpdb, but a refused statement throws. */
final class Database {
	public static function wpdb(): wpdb {
		/** @var wpdb */
		return $GLOBALS['wpdb'];
	}

	/**
	 * @param string $template With a %s for each argument.
	 * @return int The rows that it changed.
	 * @throws RuntimeException If the database or WordPress refuses.
	 */
	public static function run( string $template, string ...$arguments ): int {
		$wpdb      = self::wpdb();
		$was_quiet = $wpdb->suppress_errors();
		$result    = $wpdb->query( (string) $wpdb->prepare( $template, ...$arguments ) );
		$wpdb->suppress_errors( $was_quiet );
		if ( false === $result ) {
			throw new RuntimeException( rtrim( 'The database refused a statement. ' . Text::printable( $wpdb->last_error ) ) );
		}
		return (int) $result;
	}

	/**
	 * @return list<list<string>>
	 * @throws RuntimeException If the database refuses.
	 */
	public static function select( string $template, string ...$arguments ): array {
		self::run( $template, ...$arguments );
		$rows = [];
		foreach ( self::wpdb()->last_result ?? [] as $row ) {
			$rows[] = array_map( 'strval', array_values( get_object_vars( $row ) ) );
		}
		return $rows;
	}

	/**
	 * Wakes no object.
	 *
	 * @return array<array-key, mixed>|null
	 */
	public static function array_in( string $text ): ?array {
		/** @var array<array-key, mixed>|scalar|object|null $value */
		$value = is_serialized( $text ) ? @unserialize( trim( $text ), [ 'allowed_classes' => false ] ) : null;
		return is_array( $value ) ? $value : null;
	}
}
