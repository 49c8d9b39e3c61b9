<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use RuntimeException;
use WP_User;

/**
 * A capability check as an operator types it.
 *
 * @phpstan-type Requirement array{capability: string, granted: bool, source: string, role: string|null}
 * @phpstan-type Callback array{hook: string, name: string, source: string|null, file: string|null, line: int|null, before: list<string>, after: list<string>}
 * @phpstan-type Cause array{code: string, subject: string|null}
 * @phpstan-type Answer array{allowed: bool, user: int, roles: list<string>, unknown_roles: list<string>, super_admin: bool, required: list<Requirement>, callbacks: list<Callback>, complete: bool, repeatable: bool, causes: list<Cause>}
 */
final class Question {
	/** Null for a visitor. */
	public ?WP_User $user;
	public string $capability;
	/** The post, user or other object that the check is about. Empty for none. */
	public string $id;

	/**
	 * @param string $user An ID, a login, an email address, or 0 for a visitor.
	 * @throws RuntimeException With a plain message for the operator.
	 */
	public function __construct( string $user, string $capability, string $id ) {
		if ( '' === $user || '' === $capability ) {
			throw new RuntimeException( __( 'Give a user and a capability.', 'fastroles' ) );
		}
		$this->user       = '0' === $user ? null : self::find_user( $user );
		$this->capability = $capability;
		$this->id         = $id;
	}

	/**
	 * @return Answer What fastroles_explain() gives, as plain text, and with each callback's plugin or theme.
	 * @throws RuntimeException With a plain message for the operator.
	 */
	public function answer(): array {
		if ( ! function_exists( 'fastroles_explain' ) ) {
			throw new RuntimeException( Extension::why_unavailable() );
		}
		// Callbacks compare IDs strictly. Some checks take a name, such as a plugin's file.
		$args = '' === $this->id ? [] : [ self::as_id( $this->id ) ?? $this->id ];
		$user = $this->user ?? new WP_User( 0 );
		// Many callbacks ask about the current user, and on a network core does so for a visitor.
		// wp_set_current_user() would tell plugins of a switch.
		$operator                = wp_get_current_user();
		$GLOBALS['current_user'] = $user;
		try {
			$answer = fastroles_explain( $user, $this->capability, ...$args );
		} catch ( \Throwable $error ) {
			throw new RuntimeException( self::failure( $error ), 0, $error );
		} finally {
			$GLOBALS['current_user'] = $operator;
		}

		$required = [];
		foreach ( $answer['required'] as $requirement ) {
			$required[] = [
				'capability' => Text::printable( $requirement['capability'] ),
				'granted'    => $requirement['granted'],
				'source'     => $requirement['source'],
				'role'       => Text::printable_or_null( $requirement['role'] ),
			];
		}
		$owners    = new Owners();
		$callbacks = [];
		foreach ( $answer['callbacks'] as $callback ) {
			$file = $callback['file'];
			// Anyone may hook PHP's functions or core's __return_false(), so their place names nobody.
			$is_owned    = null !== $file && ! str_starts_with( $callback['name'], '__return_' );
			$callbacks[] = [
				'hook'   => $callback['hook'],
				'name'   => Text::printable( $callback['name'] ),
				'source' => $is_owned ? $owners->name_for( $file ) : null,
				'file'   => null === $file ? null : Owners::short_path( $file ),
				'line'   => $callback['line'],
				'before' => Text::all_printable( $callback['before'] ),
				'after'  => Text::all_printable( $callback['after'] ),
			];
		}
		return [
			'allowed'       => $answer['allowed'],
			'user'          => $answer['user'],
			'roles'         => Text::all_printable( $answer['roles'] ),
			'unknown_roles' => Text::all_printable( $answer['unknown_roles'] ),
			'super_admin'   => $answer['super_admin'],
			'required'      => $required,
			'callbacks'     => $callbacks,
			'complete'      => $answer['complete'],
			'repeatable'    => $answer['repeatable'],
			// An older extension gives none.
			'causes'        => array_map(
				static fn ( array $cause ): array => [ 'code' => $cause['code'], 'subject' => Text::printable_or_null( $cause['subject'] ) ],
				( $answer + [ 'causes' => [] ] )['causes']
			),
		];
	}

	public function with_capability( string $capability ): self {
		$other             = clone $this;
		$other->capability = $capability;
		return $other;
	}

	/**
	 * In WP-CLI's order. A login may look like an ID or an address.
	 *
	 * @throws RuntimeException If there is none.
	 */
	private static function find_user( string $name ): WP_User {
		$id   = self::as_id( $name );
		$user = null === $id ? get_user_by( 'email', $name ) : get_user_by( 'id', $id );
		// WordPress strips tags and accents from a login before it looks, and might find someone else.
		if ( false === $user && sanitize_user( $name ) === $name ) {
			$user = get_user_by( 'login', $name );
		}
		if ( false === $user ) {
			/* translators: %s: what the operator typed */
			throw new RuntimeException( sprintf( __( 'No user has the ID, login or email address "%s".', 'fastroles' ), Text::printable( $name ) ) );
		}
		return $user;
	}

	private static function as_id( string $text ): ?int {
		return (string) (int) $text === $text ? (int) $text : null;
	}

	private static function failure( \Throwable $error ): string {
		return sprintf(
			/* translators: 1: a plugin or theme; 2: a file; 3: a line number; 4: an error message */
			__( 'The check failed in %1$s, at %2$s:%3$d: %4$s', 'fastroles' ),
			( new Owners() )->name_for( $error->getFile() ),
			Owners::short_path( $error->getFile() ),
			$error->getLine(),
			Text::printable( $error->getMessage() )
		);
	}
}
