<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Gate;

use Fastroles\Plugin\Output;
use Fastroles\Plugin\Text;
use RuntimeException;
use WP_CLI;

/** Prints what the gate found and what it didn't run, and sets the exit status. */
final class Verdict {
	/**
	 * @param string|null $chosen Kinds of request, with commas between them. Null for all.
	 */
	public static function give( ?string $chosen, Output $output ): void {
		$all   = array_keys( Gate::KINDS );
		$kinds = null === $chosen ? $all : array_values( array_unique( array_map( 'trim', explode( ',', $chosen ) ) ) );
		foreach ( array_diff( $kinds, $all ) as $kind ) {
			WP_CLI::error( '"' . Text::printable( $kind ) . '" is no kind of request. Choose from: ' . implode( ', ', $all ) . '.' );
		}
		try {
			$gate = new Gate( $kinds );
		} catch ( RuntimeException $error ) {
			WP_CLI::error( $error->getMessage() );
		}
		$callers = $gate->callers();
		if ( [] !== $callers || 'table' !== $output->format ) {
			$output->items( $callers );
		}

		$run = array_diff_key( array_intersect_key( Gate::KINDS, array_flip( $kinds ) ), $gate->unseen );
		if ( [] !== $run ) {
			$output->note( 'Run twice: ' . implode( ', ', $run ) . '.' . ( null === $gate->user() ? '' : " Logged in as {$gate->user()}." ) );
		}
		$output->note( 'Not run: ' . implode( ', ', [ ...array_values( array_diff_key( Gate::KINDS, $run ) ), 'other pages, other users, AJAX handlers and cron jobs.' ] ) );

		$faults = [];
		$steady = count( array_keys( array_column( $callers, 'runs' ), 'every_request', true ) );
		if ( $steady > 0 ) {
			$faults[] = ( 1 === $steady ? '1 line changes' : "$steady lines change" ) . ' roles in every request. Such changes belong in an activation or an upgrade.';
		}
		foreach ( $gate->unseen as $kind => $reason ) {
			$faults[] = 'The gate could not see ' . Gate::KINDS[ $kind ] . ": $reason. To do without it, leave $kind out of --requests.";
		}
		if ( [] !== $faults ) {
			WP_CLI::error( implode( "\n", $faults ) );
		}
		if ( 'table' === $output->format ) {
			WP_CLI::success( 'No line changes roles in every request.' );
		}
	}
}
