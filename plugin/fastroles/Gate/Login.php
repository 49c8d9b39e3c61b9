<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Gate;

use RuntimeException;
use WP_Session_Tokens;

/** A real session of a few minutes, for the requests of a logged-in user. */
final class Login {
	public int $user;

	private int $expiry;
	private string $token;

	/**
	 * For the user of --user, or else the site's first administrator.
	 *
	 * @throws RuntimeException If there is neither.
	 */
	public function __construct() {
		$this->user = get_current_user_id() ?: self::first_administrator();
		if ( 0 === $this->user ) {
			throw new RuntimeException( 'the site has no administrator to log in as. Name a user with --user' );
		}
		$this->expiry = time() + 30 * MINUTE_IN_SECONDS;
		$this->token  = WP_Session_Tokens::get_instance( $this->user )->create( $this->expiry );
	}

	/**
	 * @return array<string, string>
	 */
	public function cookies(): array {
		$cookies = [];
		foreach ( [ 'AUTH_COOKIE' => 'auth', 'SECURE_AUTH_COOKIE' => 'secure_auth', 'LOGGED_IN_COOKIE' => 'logged_in' ] as $constant => $scheme ) {
			$cookies[ (string) constant( $constant ) ] = wp_generate_auth_cookie( $this->user, $this->expiry, $scheme, $this->token );
		}
		return $cookies;
	}

	public function end(): void {
		// The user may have logged in elsewhere meanwhile, and must keep that session.
		wp_cache_delete( $this->user, 'user_meta' );
		WP_Session_Tokens::get_instance( $this->user )->destroy( $this->token );
	}

	private static function first_administrator(): int {
		/** @var list<numeric-string> $ids */
		$ids = get_users( [ 'capability' => 'manage_options', 'number' => 1, 'orderby' => 'ID', 'fields' => 'ID' ] );
		if ( [] === $ids && is_multisite() ) {
			$super_admin = get_user_by( 'login', (string) current( get_super_admins() ) );
			return false === $super_admin ? 0 : $super_admin->ID;
		}
		return (int) ( $ids[0] ?? 0 );
	}
}
