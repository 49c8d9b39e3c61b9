<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use WP_CLI;

use function WP_CLI\Utils\format_items;

/**
 * Reports on the fastroles extension and on the stored roles.
 */
final class Command {
	private const OWN_COUNTERS = 'This WP-CLI process has its own cache and counters. Site Health shows those of the web server.';

	/**
	 * Shows the mode. Exits with 1 unless it is native, or assisted because fastroles.mode asks for that.
	 *
	 * ## OPTIONS
	 *
	 * [--format=<format>]
	 * : How to print the result.
	 * ---
	 * default: table
	 * options:
	 *   - table
	 *   - csv
	 *   - json
	 *   - yaml
	 * ---
	 *
	 * @param list<string>           $_args
	 * @param array{format?: string} $options
	 */
	public function status( array $_args, array $options ): void {
		$reason = Extension::why_inactive();
		$status = Extension::is_available() ? fastroles_status() : [ 'active' => false, 'reason' => $reason, 'mode' => 'off' ];

		if ( in_array( self::format( $options ), [ 'json', 'yaml' ], true ) ) {
			WP_CLI::print_value( $status, [ 'format' => self::format( $options ) ] );
		} else {
			format_items( self::format( $options ), self::rows( $status ), [ 'field', 'value' ] );
		}
		foreach ( Extension::gains() as $label => $sentences ) {
			self::note( "$label: $sentences", $options );
		}
		if ( Extension::is_available() ) {
			self::note( self::OWN_COUNTERS, $options );
		}
		if ( null !== $reason && ! Extension::is_assisted_by_choice() ) {
			WP_CLI::error( ( Extension::is_assisted() ? 'fastroles runs in assisted mode' : 'fastroles is not active' ) . ": $reason" );
		}
	}

	/**
	 * Lists the code that repeated role changes while this command loaded WordPress.
	 *
	 * ## OPTIONS
	 *
	 * [--fields=<fields>]
	 * : The columns to print.
	 * ---
	 * default: source,file,line,calls,writes_avoided
	 * ---
	 *
	 * [--format=<format>]
	 * : How to print the result.
	 * ---
	 * default: table
	 * options:
	 *   - table
	 *   - csv
	 *   - json
	 *   - yaml
	 *   - count
	 * ---
	 *
	 * @param list<string>                            $_args
	 * @param array{fields?: string, format?: string} $options
	 */
	public function callers( array $_args, array $options ): void {
		$reason = Extension::why_inactive();
		// With the extension off nothing is recorded, and an empty list would read as a clean bill.
		if ( null !== $reason && ! Extension::is_assisted() ) {
			WP_CLI::error( "fastroles is not active: $reason" );
		}
		self::print_list( Extension::callers(), $options, 'No code repeated a role change.' );
		self::note( self::OWN_COUNTERS, $options );
	}

	/**
	 * Examines the site's stored roles, and changes nothing. Exits with 1 if it finds an error.
	 *
	 * ## OPTIONS
	 *
	 * [--strict]
	 * : Exit with 1 for a warning too.
	 *
	 * [--fields=<fields>]
	 * : The columns to print.
	 * ---
	 * default: severity,code,role,offset,cause,remedy
	 * ---
	 *
	 * [--format=<format>]
	 * : How to print the result.
	 * ---
	 * default: table
	 * options:
	 *   - table
	 *   - csv
	 *   - json
	 *   - yaml
	 *   - count
	 * ---
	 *
	 * @param list<string>                                           $_args
	 * @param array{fields?: string, format?: string, strict?: bool} $options
	 */
	public function check( array $_args, array $options ): void {
		if ( ! Extension::is_available() ) {
			WP_CLI::error( (string) Extension::why_inactive() );
		}
		$findings = Extension::findings();
		self::print_list( $findings, $options, 'The stored roles are sound.' );

		$failing = ( $options['strict'] ?? false ) ? [ 'error', 'warning' ] : [ 'error' ];
		if ( [] !== array_intersect( array_column( $findings, 'severity' ), $failing ) ) {
			WP_CLI::error( 'The stored roles did not pass the check.' );
		}
	}

	/**
	 * @param list<array<string, mixed>>                   $items
	 * @param array{fields?: string, format?: string, ...} $options
	 */
	private static function print_list( array $items, array $options, string $if_empty ): void {
		if ( [] === $items && 'table' === self::format( $options ) ) {
			WP_CLI::success( $if_empty );
		} else {
			format_items( self::format( $options ), $items, $options['fields'] ?? array_keys( $items[0] ?? [] ) );
		}
	}

	/**
	 * WP-CLI drops an option that is given without a value, and its default with it.
	 *
	 * @param array{format?: string, ...} $options
	 */
	private static function format( array $options ): string {
		return $options['format'] ?? 'table';
	}

	/**
	 * Beside a format for programs, the note goes to stderr.
	 *
	 * @param array{format?: string, ...} $options
	 */
	private static function note( string $note, array $options ): void {
		if ( 'table' === self::format( $options ) ) {
			WP_CLI::log( $note );
		} else {
			WP_CLI::warning( $note );
		}
	}

	/**
	 * @param array<array-key, scalar|null|array<array-key, mixed>> $status
	 * @return list<array{field: string, value: string}> With names such as cache.hits.
	 */
	private static function rows( array $status ): array {
		$rows = [];
		foreach ( $status as $name => $part ) {
			$values = is_array( $part ) ? $part : [ '' => $part ];
			foreach ( array_map( [ self::class, 'text' ], $values ) as $key => $text ) {
				$rows[] = [
					'field' => rtrim( "$name.$key", '.' ),
					'value' => $text,
				];
			}
		}
		return $rows;
	}

	/**
	 * @param mixed $value
	 * @mago-expect analysis:missing-parameter-type PHP 7.4 has no `mixed`.
	 */
	private static function text( $value ): string {
		return is_string( $value ) || null === $value ? (string) $value : (string) wp_json_encode( $value );
	}
}
