<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use WP_User;

/**
 * Who can administer the current site, and how. All text is plain.
 *
 * @phpstan-type Row array{id: int, login: string, through: string, capabilities: string}
 */
final class Administrators {
	/** Each is enough to take a site over. The extension's check has the same list. */
	private const POWERS = [ 'manage_options', 'install_plugins', 'activate_plugins', 'edit_plugins', 'install_themes', 'edit_themes', 'promote_users', 'edit_users', 'create_users', 'delete_users' ];

	private const MOST = 200;

	/** @var list<Row> */
	public array $rows = [];
	/** @var list<string> What the list leaves out. */
	public array $notes = [];

	public function __construct() {
		$this->notes[] = __( 'These users can manage options, plugins, themes or users by what is stored. Plugins and constants can change that in a check.', 'fastroles' );

		$users = [];
		foreach ( is_multisite() ? get_super_admins() : [] as $login ) {
			$user = get_user_by( 'login', $login );
			if ( false !== $user ) {
				$users[ $user->ID ] = $user;
			}
		}
		$roles = array_filter( wp_roles()->role_objects, static fn ( \WP_Role $role ): bool => [] !== self::powers_in( $role->capabilities ) );
		// One search each, so that a crowd with a powerful role can't hide a user with a grant of their own.
		$users += $this->holding( self::POWERS ) + $this->holding( array_map( 'strval', array_keys( $roles ) ) );
		ksort( $users );
		$this->rows = array_values( array_filter( array_map( [ self::class, 'row' ], $users ) ) );
	}

	/**
	 * @param list<string> $names
	 * @return array<int, WP_User> Those whose meta has one of the names.
	 */
	private function holding( array $names ): array {
		if ( [] === $names ) {
			return [];
		}
		/** @var list<numeric-string> $ids */
		$ids = get_users( [ 'role__in' => $names, 'fields' => 'ID', 'orderby' => 'ID', 'number' => self::MOST + 1 ] );
		if ( count( $ids ) > self::MOST ) {
			/* translators: %d: a count */
			$this->notes[1] = sprintf( __( 'There are more than %d, and the newer ones are left out.', 'fastroles' ), self::MOST );
		}
		$ids = array_map( 'intval', array_slice( $ids, 0, self::MOST ) );
		cache_users( $ids );
		return array_combine( $ids, array_map( static fn ( int $id ): WP_User => new WP_User( $id ), $ids ) );
	}

	/**
	 * @return Row|null Null if the user's powers are all denied.
	 */
	private static function row( WP_User $user ): ?array {
		$is_super_admin = is_multisite() && is_super_admin( $user->ID );
		$powers         = $is_super_admin ? self::POWERS : self::powers_in( $user->allcaps );
		if ( [] === $powers ) {
			return null;
		}
		$ways = $is_super_admin ? [ __( 'being a super admin', 'fastroles' ) ] : [];
		foreach ( array_map( 'strval', $user->roles ) as $role ) {
			if ( [] !== array_intersect( $powers, self::powers_in( get_role( $role )->capabilities ?? [] ) ) ) {
				/* translators: %s: a role */
				$ways[] = sprintf( __( 'the role "%s"', 'fastroles' ), Text::printable( $role ) );
			}
		}
		if ( [] !== self::powers_in( $user->caps ) ) {
			/* translators: %s: capabilities */
			$ways[] = sprintf( __( 'a grant of their own (%s)', 'fastroles' ), implode( ', ', self::powers_in( $user->caps ) ) );
		}
		return [ 'id' => $user->ID, 'login' => Text::printable( $user->user_login ), 'through' => implode( ', ', $ways ), 'capabilities' => implode( ', ', $powers ) ];
	}

	/**
	 * @param array<array-key, mixed> $capabilities
	 * @return list<string>
	 */
	private static function powers_in( array $capabilities ): array {
		return array_values( array_filter( self::POWERS, static fn ( string $power ): bool => ! empty( $capabilities[ $power ] ) ) );
	}
}
