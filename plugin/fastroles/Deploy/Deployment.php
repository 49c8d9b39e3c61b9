<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

use Closure;
use Fastroles\Plugin\Sites;
use RuntimeException;
use WP_CLI;

/** Carries a plan out on one site or on all. Every site is examined before any is written. */
final class Deployment {
	private const MOST_TRIES = 10;

	public Backup $backup;
	/** @var array<array-key, true> The roles that it has changed on any site. */
	public array $changed_roles = [];
	public int $changed_sites   = 0;

	private Sites $sites;
	/** @var Closure(RolesRow): Plan */
	private Closure $planner;
	/** @var array<int, list<string>> The changes that were shown, for each site that has any. */
	private array $shown = [];

	/**
	 * @param Closure(RolesRow): Plan $planner
	 */
	public function __construct( Sites $sites, Closure $planner ) {
		$this->sites   = $sites;
		$this->planner = $planner;
		$this->backup  = new Backup();
	}

	/**
	 * Prints the changes, and what speaks against them.
	 *
	 * @return bool False if something does.
	 * @throws RuntimeException If a site's roles can't be read.
	 */
	public function show(): bool {
		$is_safe = true;
		// Most sites of a network get the same changes, and share one list.
		$lists = [];
		foreach ( $this->sites->ids as $site ) {
			$plan  = ( $this->planner )( new RolesRow( $site, true ) );
			$lines = $plan->lines();
			if ( [] === $lines ) {
				continue;
			}
			$text                 = implode( "\n", $lines );
			$this->shown[ $site ] = $lists[ $text ] ??= $lines;
			WP_CLI::log( $this->sites->heading( $site ) . $text );
			foreach ( Objections::to( $plan, $site ) as $objection ) {
				WP_CLI::warning( $this->sites->about( $site, $objection ) );
				$is_safe = false;
			}
		}
		return $is_safe;
	}

	public function has_changes(): bool {
		return [] !== $this->shown;
	}

	/**
	 * @return list<string> What went wrong. One site's trouble doesn't stop the others.
	 */
	public function carry_out( bool $is_forced ): array {
		$failures = [];
		foreach ( $this->shown as $site => $lines ) {
			$earlier = $this->changed_sites;
			try {
				$this->write( $site, $lines, $is_forced );
			} catch ( \Throwable $error ) {
				$outcome    = $this->changed_sites > $earlier ? 'The roles were stored, but then this failed:' : 'Nothing was changed.';
				$failures[] = $this->sites->about( $site, "$outcome {$error->getMessage()}" );
			}
		}
		return $failures;
	}

	/**
	 * @param list<string> $shown
	 */
	private function write( int $site, array $shown, bool $is_forced ): void {
		for ( $try = 0; $try < self::MOST_TRIES; $try++ ) {
			$row  = new RolesRow( $site, true );
			$plan = ( $this->planner )( $row );
			// A change that wasn't shown would undo what another request has stored since.
			$unseen = array_values( array_diff( $plan->lines(), $shown ) );
			if ( [] !== $unseen ) {
				throw new RuntimeException( "Another request has just changed these roles. Run the command again if this is wanted too: $unseen[0]" );
			}
			$objections = $is_forced ? [] : Objections::to( $plan, $site );
			if ( [] !== $objections ) {
				throw new RuntimeException( $objections[0] );
			}
			if ( [] === $plan->changes || $this->replace( $row, $plan ) ) {
				return;
			}
		}
		throw new RuntimeException( 'Other requests keep changing the roles. `wp fastroles callers` may name the code.' );
	}

	private function replace( RolesRow $row, Plan $plan ): bool {
		$earlier = $this->changed_sites;
		$this->backup->keep( $row );
		try {
			return $row->replace(
				$plan->after,
				function () use ( $plan ): void {
					++$this->changed_sites;
					$this->changed_roles += array_fill_keys( array_column( $plan->changes, 'role' ), true );
				}
			);
		} finally {
			if ( $this->changed_sites > $earlier ) {
				Backup::discard_oldest( $row );
			} else {
				$this->backup->discard( $row );
			}
		}
	}
}
