<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/** Writes YAML. WP-CLI's own dumper raises a deprecation for each null, and alters some quoted text. */
final class Yaml {
	/**
	 * @param array<array-key, mixed> $values
	 */
	public static function document( array $values ): string {
		return '---' . ( [] === $values ? "\n[ ]" : self::block( $values, "\n" ) );
	}

	/**
	 * @param array<array-key, mixed> $values
	 * @param string                  $margin A line break and the indent.
	 */
	private static function block( array $values, string $margin ): string {
		$yaml = '';
		/** @var scalar|null|array<array-key, mixed> $value */
		foreach ( $values as $key => $value ) {
			$yaml .= $margin . ( is_int( $key ) ? '-' : "$key:" );
			if ( is_array( $value ) ) {
				$yaml .= [] === $value ? ' [ ]' : self::block( $value, "$margin  " );
			} else {
				// JSON's scalars are YAML's too.
				$yaml .= ' ' . ( is_string( $value ) && self::needs_no_quotes( $value ) ? $value : (string) wp_json_encode( $value, JSON_UNESCAPED_SLASHES | JSON_UNESCAPED_UNICODE ) );
			}
		}
		return $yaml;
	}

	/** Words, paths and versions such as 0.1.0, unless a parser would take them for something else. */
	private static function needs_no_quotes( string $text ): bool {
		return 1 === preg_match( '~^(?!(?:true|false|null|yes|no|on|off|y|n)$)(?:[a-z/][\w/. -]*(?<! )|\d+(?:\.\d+){2})$~iD', $text );
	}
}
