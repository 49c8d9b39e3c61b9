<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/** Makes text from the database or the file system fit to show. */
final class Text {
	/** Spells out control characters, which a terminal obeys, and broken UTF-8, for which esc_html() drops all. */
	public static function printable( string $text ): string {
		$is_safe_utf8 = 0 === preg_match( '/[\x{80}-\x{9f}]/u', $text );
		return addcslashes( $text, $is_safe_utf8 ? "\0..\37\177" : "\0..\37\177..\377" );
	}

	/**
	 * @param list<string> $texts
	 * @return list<string>
	 */
	public static function all_printable( array $texts ): array {
		return array_map( [ self::class, 'printable' ], $texts );
	}

	public static function printable_or_null( ?string $text ): ?string {
		return null === $text ? null : self::printable( $text );
	}

	/**
	 * @param array<string, scalar|null> $fields
	 * @return array<string, scalar|null>
	 */
	public static function printable_fields( array $fields ): array {
		foreach ( $fields as $name => $value ) {
			$fields[ $name ] = is_string( $value ) ? self::printable( $value ) : $value;
		}
		return $fields;
	}

	/** Keeps the line breaks. */
	public static function printable_lines( string $text ): string {
		return implode( "\n", self::all_printable( explode( "\n", $text ) ) );
	}
}
