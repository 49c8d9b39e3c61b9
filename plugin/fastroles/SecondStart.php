<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use WP_CLI;

/**
 * Starts WP-CLI again in a new process. This one sees a single start of WordPress, and for a single site.
 *
 * @phpstan-import-type Caller from Callers
 */
final class SecondStart {
	/** Without `runs`, so that the second start makes no third. */
	private const CALLER_FIELDS = 'source,file,line,calls,writes_avoided,writes,requests,called_by,called_from';

	public static function is_possible(): bool {
		return function_exists( 'proc_open' ) && function_exists( 'proc_close' );
	}

	/**
	 * Tells a one-off from a line that always runs.
	 *
	 * @param list<Caller> $callers
	 * @return list<Caller> With `runs` set by whether the line runs again.
	 */
	public static function judge( array $callers ): array {
		$again  = [] === $callers ? [] : self::callers();
		$places = array_map( [ Callers::class, 'place' ], $again ?? [] );
		$judged = [];
		foreach ( $callers as $caller ) {
			if ( null === $again ) {
				$caller['runs'] = 'unknown';
			} else {
				$caller['runs'] = in_array( Callers::place( $caller ), $places, true ) ? 'every_request' : 'once';
			}
			$judged[] = $caller;
		}
		return $judged;
	}

	/**
	 * @return list<Caller>|null
	 */
	public static function callers(): ?array {
		/** @var list<Caller>|null */
		return self::items( 'callers --fields=' . self::CALLER_FIELDS );
	}

	/**
	 * @param string $command A subcommand of ours that prints a list, with its options.
	 * @return list<array<string, mixed>>|null Null if the process gave no list.
	 */
	public static function items( string $command ): ?array {
		if ( ! self::is_possible() ) {
			return null;
		}
		// WP-CLI would hang on a flood of notices on stderr.
		$result = WP_CLI::runcommand( "fastroles $command --format=json 2>/dev/null", [ 'launch' => true, 'exit_error' => false, 'return' => 'all' ] );
		// Plugins may print notices around the list.
		$found = [];
		if ( 1 !== preg_match( '/\[(\{"(source|severity)":.*\})?\]$/m', $result->stdout, $found ) || ( 0 !== $result->return_code && '[]' === $found[0] ) ) {
			return null;
		}
		/** @var list<array<string, mixed>>|null */
		return json_decode( $found[0], true );
	}
}
