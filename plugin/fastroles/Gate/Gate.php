<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Gate;

use Fastroles\Plugin\Callers;
use Fastroles\Plugin\SecondStart;
use Fastroles\Plugin\Text;
use RuntimeException;

/**
 * `wp fastroles callers --strict`. It makes each kind of request twice. A line that ran in both runs in every request.
 *
 * @phpstan-import-type Caller from Callers
 * @phpstan-import-type Recorded from Callers
 */
final class Gate {
	public const KINDS = [
		'cli'     => 'WP-CLI',
		'visitor' => 'the front page for a visitor',
		'user'    => 'the front page for a logged-in user',
		'admin'   => 'the profile page in wp-admin',
		'rest'    => 'the REST API\'s index',
	];

	/** A welcome screen after an activation may end the first request early. */
	private const MOST_ROUNDS = 3;

	/** @var array<string, string> Why nothing is known of a kind of request. */
	public array $unseen = [];

	/** @var array<string, list<list<Caller>>> For each kind, the callers of each request. */
	private array $requests = [];
	private ?Login $login   = null;

	/**
	 * @param list<string> $kinds
	 * @throws RuntimeException If the extension can't see role changes here.
	 */
	public function __construct( array $kinds ) {
		$reason = self::why_blind( function_exists( 'fastroles_status' ) ? fastroles_status() : null );
		if ( null !== $reason ) {
			throw new RuntimeException( "The gate can't see role changes: $reason." );
		}
		if ( ! SecondStart::is_possible() ) {
			throw new RuntimeException( 'The gate can\'t make requests: proc_open() is disabled.' );
		}
		try {
			$this->make_requests( $kinds );
		} finally {
			if ( null !== $this->login ) {
				$this->login->end();
			}
		}
	}

	/**
	 * @param array<string, mixed>|null $status What fastroles_status() gave in a process, if it has that function.
	 */
	public static function why_blind( ?array $status ): ?string {
		/** @var array{mode: string, reason: string|null, shortcuts: array{unknown_code: list<string>}}|null $status */
		if ( null === $status ) {
			return 'the fastroles PHP extension is not loaded from php.ini';
		}
		if ( 'off' === $status['mode'] ) {
			return 'fastroles is not active: ' . Text::printable( (string) $status['reason'] );
		}
		if ( 'assisted' === $status['mode'] && [] !== $status['shortcuts']['unknown_code'] ) {
			return 'fastroles doesn\'t recognise how this WordPress stores roles';
		}
		return null;
	}

	/**
	 * A plugin that puts a function of core's on a hook, such as populate_roles(), has no line on the stack.
	 *
	 * @param list<Recorded>            $callers
	 * @param array<string, mixed>|null $status
	 * @return list<Recorded> With one more, without a file, if no line accounts for the request's role changes.
	 */
	public static function with_nameless( array $callers, ?array $status ): array {
		/** @var array{writes: array{made: int, avoided: int, in_request?: int}} $status */
		$writes = $status['writes']['in_request'] ?? 0;
		$calls  = max( $writes, $status['writes']['made'] + $status['writes']['avoided'] );
		if ( [] === $callers && $calls > 0 ) {
			$callers[] = [ 'file' => '', 'line' => 0, 'calls' => $calls, 'writes_avoided' => $calls - $writes, 'writes' => $writes, 'requests' => 1, 'called_from' => null ];
		}
		return $callers;
	}

	/**
	 * @return list<array<string, mixed>> Each line once, with the kinds of request that gave it its `runs` as `seen_in`.
	 */
	public function callers(): array {
		$totals = [];
		$kinds  = [];
		foreach ( $this->requests as $kind => $requests ) {
			$counts = array_count_values( array_map( [ Callers::class, 'place' ], array_merge( ...$requests ) ) );
			foreach ( array_merge( ...$requests ) as $caller ) {
				$place = Callers::place( $caller );
				foreach ( [ 'calls', 'writes_avoided', 'writes', 'requests' ] as $count ) {
					$caller[ $count ] += $totals[ $place ][ $count ] ?? 0;
				}
				$totals[ $place ] = $caller;
				$runs             = $counts[ $place ] > 1 ? 'every_request' : ( isset( $this->unseen[ $kind ] ) ? 'unknown' : 'once' );

				$kinds[ $place ][ $runs ][ $kind ] = $kind;
			}
		}
		$callers = [];
		foreach ( $totals as $place => $caller ) {
			$runs      = (string) current( array_intersect( [ 'every_request', 'unknown', 'once' ], array_keys( $kinds[ $place ] ) ) );
			$callers[] = array_replace( $caller, [ 'runs' => $runs, 'seen_in' => implode( ',', $kinds[ $place ][ $runs ] ) ] );
		}
		return $callers;
	}

	/** The login of the user whose requests were made, if any were. */
	public function user(): ?string {
		$user = null === $this->login ? false : get_userdata( $this->login->user );
		return false === $user ? null : Text::printable( $user->user_login );
	}

	/**
	 * The kinds take turns, so that two which undo each other's changes are caught too.
	 *
	 * @param list<string> $kinds
	 */
	private function make_requests( array $kinds ): void {
		$lacking = array_fill_keys( $kinds, 2 );
		for ( $round = 0; $round < self::MOST_ROUNDS; $round++ ) {
			foreach ( array_keys( array_filter( $lacking ) ) as $kind ) {
				try {
					[ 'callers' => $callers, 'gap' => $gap ] = 'cli' === $kind ? $this->start( $round ) : $this->visit( $kind )->make();
				} catch ( RuntimeException $error ) {
					$this->unseen[ $kind ] = $error->getMessage();
					$lacking[ $kind ]      = 0;
					continue;
				}
				$this->requests[ $kind ][] = $callers;
				if ( null !== $gap ) {
					$this->unseen[ $kind ] = $gap;
				} elseif ( 0 === --$lacking[ $kind ] ) {
					unset( $this->unseen[ $kind ] );
				}
			}
		}
	}

	/**
	 * @return array{callers: list<Caller>, gap: null} This process is the first start of WP-CLI.
	 */
	private function start( int $round ): array {
		$callers = 0 === $round ? Callers::all() : SecondStart::callers();
		if ( null === $callers ) {
			throw new RuntimeException( 'a second start of WP-CLI failed' );
		}
		return [ 'callers' => $callers, 'gap' => null ];
	}

	private function visit( string $kind ): Visit {
		if ( 'visitor' === $kind ) {
			return new Visit( 'index.php', home_url( '/' ), 'template_redirect', null );
		}
		if ( 'rest' === $kind ) {
			return new Visit( 'index.php', home_url( '/?rest_route=/' ), 'rest_api_init', null );
		}
		$this->login ??= new Login();
		return 'user' === $kind
			? new Visit( 'index.php', home_url( '/' ), 'template_redirect', $this->login )
			: new Visit( 'wp-admin/profile.php', admin_url( 'profile.php' ), 'admin_init', $this->login );
	}
}
