<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use WP_CLI;

/**
 * Tells a one-off from a line that always runs, for WP-CLI, whose process sees a single start of WordPress.
 *
 * @phpstan-import-type Caller from Callers
 */
final class SecondStart {
	// Without the field `runs`, so that it starts no third. WP-CLI would hang on a flood of notices on stderr.
	private const COMMAND = 'fastroles callers --format=json --fields=file,line,called_from 2>/dev/null';

	/**
	 * @param list<Caller> $callers
	 * @return list<Caller> With `runs` set by whether the line runs again in a new process.
	 */
	public static function judge( array $callers ): array {
		$again  = [] === $callers ? [] : self::places();
		$judged = [];
		foreach ( $callers as $caller ) {
			if ( null === $again ) {
				$caller['runs'] = 'unknown';
			} else {
				$caller['runs'] = in_array( Callers::place( $caller ), $again, true ) ? 'every_request' : 'once';
			}
			$judged[] = $caller;
		}
		return $judged;
	}

	/**
	 * @return list<string>|null Null if the process gave no list.
	 */
	private static function places(): ?array {
		if ( ! function_exists( 'proc_open' ) || ! function_exists( 'proc_close' ) ) {
			return null;
		}
		$result = WP_CLI::runcommand( self::COMMAND, [ 'launch' => true, 'exit_error' => false, 'return' => 'all' ] );
		// Plugins may print notices around the list.
		$found = [];
		if ( 1 !== preg_match( '/\[(\{"file":.*\})?\]$/m', $result->stdout, $found ) || 0 !== $result->return_code ) {
			return null;
		}
		/** @var list<array{file: string, line: int, called_from: string|null}>|null $callers */
		$callers = json_decode( $found[0], true );
		return null === $callers ? null : array_map( [ Callers::class, 'place' ], $callers );
	}
}
