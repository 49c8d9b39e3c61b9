<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/**
 * The lines that change roles, each with its plugin or theme and how often it runs. All text is plain.
 *
 * The extension counts a line's requests, but not those without it. So a line runs in "every_request" if it
 * also ran in one that had no cause to change a role: this report's own.
 *
 * @phpstan-type Recorded array{file: string, line: int, calls: int, writes_avoided: int, writes: int, requests: int, called_from: string|null}
 * @phpstan-type Caller array{source: string, file: string, line: int, calls: int, writes_avoided: int, writes: int, requests: int, runs: string, called_by: string|null, called_from: string|null}
 */
final class Callers {
	/**
	 * @return list<Caller>
	 */
	public static function all(): array {
		return self::named( fastroles_callers() );
	}

	/**
	 * @param list<Recorded> $callers
	 * @return list<Caller>
	 */
	public static function named( array $callers ): array {
		if ( [] === $callers ) {
			return [];
		}
		$owners  = new Owners();
		$ran_now = array_map( [ self::class, 'place' ], self::of_this_request() );
		$rows    = [];
		foreach ( $callers as $caller ) {
			$from   = $caller['called_from'];
			$rows[] = [
				'source'         => $owners->name_for( $caller['file'] ),
				'file'           => Owners::short_path( $caller['file'] ),
				'line'           => $caller['line'],
				'calls'          => $caller['calls'],
				'writes_avoided' => $caller['writes_avoided'],
				'writes'         => $caller['writes'],
				'requests'       => $caller['requests'],
				'runs'           => self::runs( in_array( self::place( $caller ), $ran_now, true ), $caller['requests'] ),
				'called_by'      => null === $from ? null : $owners->name_for( $from ),
				'called_from'    => null === $from ? null : Owners::short_path( $from ),
			];
		}
		return $rows;
	}

	/**
	 * @param array{file: string, line: int, called_from: string|null, ...} $caller
	 */
	public static function place( array $caller ): string {
		return "{$caller['file']}:{$caller['line']}:" . ( $caller['called_from'] ?? '' );
	}

	public static function runs_label( string $runs ): string {
		$labels = [
			'every_request' => __( 'In every request', 'fastroles' ),
			'some_requests' => __( 'In some requests', 'fastroles' ),
			'once'          => __( 'Once', 'fastroles' ),
		];
		return $labels[ $runs ] ?? __( 'For the first time just now', 'fastroles' );
	}

	/**
	 * @return list<Recorded> None if the extension is too old to tell.
	 */
	private static function of_this_request(): array {
		return ( new \ReflectionFunction( 'fastroles_callers' ) )->getNumberOfParameters() > 0 ? fastroles_callers( true ) : [];
	}

	private static function runs( bool $ran_now, int $requests ): string {
		if ( $requests > 1 ) {
			return $ran_now ? 'every_request' : 'some_requests';
		}
		return $ran_now ? 'unknown' : 'once';
	}
}
