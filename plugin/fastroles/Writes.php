<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/** How often this installation writes roles and users' capabilities. All text is plain. */
final class Writes {
	/** Fewer writing requests than this may be a new site's set-up. */
	private const ENOUGH_REQUESTS = 5;
	/** How many requests the host's table remembers. */
	private const RECENT_REQUESTS = 32;

	/** Whether the database refused such a write during the last day. */
	public static function are_failing(): bool {
		return (int) ( self::row()['last_failure'] ?? 0 ) > time() - DAY_IN_SECONDS;
	}

	/** A report has no cause to change a role. So what has written for this request does so for all. */
	public static function are_steady(): bool {
		$row     = self::row();
		$writing = (int) ( $row['recent_writing_requests'] ?? 0 );
		$recent  = min( (int) ( $row['requests'] ?? 0 ), self::RECENT_REQUESTS );
		return ! empty( self::server()['in_request'] )
			|| ( $writing >= self::ENOUGH_REQUESTS && 2 * $writing >= $recent );
	}

	/**
	 * @return array<string, string> Values by label. Without the host's table, only the server's figure is known.
	 */
	public static function facts(): array {
		$row = self::row();
		if ( [] === $row ) {
			$server = self::server();
			return isset( $server['saved'] ) ? [ __( 'Statements saved (whole server)', 'fastroles' ) => number_format_i18n( (int) $server['saved'] ) ] : [];
		}
		$count = static fn ( string $key ): string => number_format_i18n( (int) $row[ $key ] );
		return [
			__( 'Statements saved (this installation)', 'fastroles' ) => sprintf(
				/* translators: 1, 3, 4, 5, 6: counts; 2: a date */
				__( '%1$s since %2$s. Sent: %3$s, in %4$s of %5$s requests. Refused: %6$s.', 'fastroles' ),
				$count( 'writes_saved' ),
				(string) wp_date( 'Y-m-d', (int) $row['since'] ),
				$count( 'writes' ),
				$count( 'writing_requests' ),
				$count( 'requests' ),
				$count( 'failed_writes' )
			),
		];
	}

	/**
	 * An older extension has neither this nor all of the server's keys.
	 *
	 * @return array<array-key, mixed>
	 */
	private static function row(): array {
		return Extension::is_available() ? fastroles_status()['site'] ?? [] : [];
	}

	/**
	 * @return array<string, int|bool>
	 */
	private static function server(): array {
		return Extension::is_available() ? fastroles_status()['writes'] : [];
	}
}
