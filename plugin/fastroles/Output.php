<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use WP_CLI;

use function WP_CLI\Utils\format_items;

/** Prints a command's results in the format and with the fields that were asked for. */
final class Output {
	public string $format;
	/** @var list<string>|null */
	private ?array $fields;

	/**
	 * WP-CLI drops an option that is given without a value, and its default with it.
	 *
	 * @param array{fields?: string, format?: string, ...} $options
	 */
	public function __construct( array $options ) {
		$this->format = $options['format'] ?? 'table';
		$this->fields = isset( $options['fields'] ) ? array_map( 'trim', explode( ',', $options['fields'] ) ) : null;
	}

	/**
	 * WP-CLI also takes a flag with a value, and PHP would read --force=false as true.
	 *
	 * @param array<string, bool|string> $options
	 */
	public static function flag( array $options, string $name ): bool {
		$value = $options[ $name ] ?? false;
		if ( ! in_array( $value, [ true, 'true', '1', false, 'false', '0' ], true ) ) {
			WP_CLI::error( "--$name takes no value.", 2 );
		}
		return in_array( $value, [ true, 'true', '1' ], true );
	}

	/** Whether the format can hold lists within lists. */
	public function is_nested(): bool {
		return in_array( $this->format, [ 'json', 'yaml' ], true );
	}

	public function shows( string $field ): bool {
		return 'count' !== $this->format && ( null === $this->fields || in_array( $field, $this->fields, true ) );
	}

	/**
	 * @param array<array-key, mixed> $value
	 */
	public function nested( array $value ): void {
		if ( 'yaml' === $this->format ) {
			WP_CLI::line( Yaml::document( $value ) );
		} else {
			WP_CLI::print_value( $value, [ 'format' => $this->format ] );
		}
	}

	/**
	 * @param list<array<string, mixed>> $items
	 * @param list<string>               $left_out Fields that the command prints in another way.
	 */
	public function items( array $items, array $left_out = [] ): void {
		$fields = array_values( array_diff( $this->fields ?? array_keys( $items[0] ?? [] ), $left_out ) );
		if ( 'yaml' === $this->format ) {
			$this->nested( array_map( static fn ( array $item ): array => self::pick( $item, $fields ), $items ) );
		} elseif ( [] !== $fields || [] === $items ) {
			format_items( $this->format, $items, $fields );
		}
	}

	/** Beside a format for programs, the note goes to stderr. */
	public function note( string $note ): void {
		if ( 'table' === $this->format ) {
			WP_CLI::log( $note );
		} else {
			WP_CLI::warning( $note );
		}
	}

	/**
	 * @param array<string, mixed> $item
	 * @param list<string>         $fields
	 * @return array<string, mixed>
	 */
	private static function pick( array $item, array $fields ): array {
		$picked = [];
		foreach ( $fields as $field ) {
			if ( ! array_key_exists( $field, $item ) ) {
				WP_CLI::error( "Invalid field: $field." );
			}
			$picked[ $field ] = $item[ $field ];
		}
		return $picked;
	}
}
