<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/**
 * Words the answer to a question, in plain text.
 *
 * @phpstan-import-type Answer from Question
 * @phpstan-import-type Callback from Question
 * @phpstan-import-type Requirement from Question
 */
final class Sentences {
	private const MOST_ROLES = 5;

	/**
	 * @param Answer $answer
	 */
	public static function verdict( Question $question, array $answer ): string {
		$who = null === $question->user
			? __( 'a visitor', 'fastroles' )
			/* translators: 1: a login; 2: a user's ID */
			: sprintf( __( '%1$s (user %2$d)', 'fastroles' ), Text::printable( $question->user->user_login ), $question->user->ID );
		$what = self::quoted( [ Text::printable( $question->capability ) ] );
		if ( Causes::has( $answer, 'id_ignored' ) ) {
			/* translators: 1: a capability; 2: the ID of a post or other object */
			$what = sprintf( __( '%1$s in general, which says nothing about ID %2$s', 'fastroles' ), $what, Text::printable( $question->id ) );
		} elseif ( '' !== $question->id ) {
			/* translators: 1: a capability; 2: the ID of a post or other object */
			$what = sprintf( __( '%1$s for ID %2$s', 'fastroles' ), $what, Text::printable( $question->id ) );
		}
		/* translators: in each, 1: a user; 2: a capability */
		$patterns = Causes::has( $answer, 'capability_unknown' )
			? [ __( 'Unknown name, so denied: %1$s does not have %2$s.', 'fastroles' ), __( 'Unknown name, but allowed: %1$s has %2$s.', 'fastroles' ) ]
			: [ __( 'Denied: %1$s does not have %2$s.', 'fastroles' ), __( 'Allowed: %1$s has %2$s.', 'fastroles' ) ];
		return sprintf( $patterns[ $answer['allowed'] ? 1 : 0 ], $who, $what );
	}

	/**
	 * @param Answer $answer
	 * @return list<string> In the order in which WordPress decides.
	 */
	public static function reasons( Question $question, array $answer ): array {
		$sentences = self::about_user( $answer );
		foreach ( $answer['callbacks'] as $callback ) {
			if ( 'map_meta_cap' === $callback['hook'] ) {
				$sentences[] = self::about_mapping( $callback );
			}
		}
		$names = array_column( $answer['required'], 'capability' );
		if ( [ Text::printable( $question->capability ) ] !== $names ) {
			/* translators: %s: capabilities, or "nothing" */
			$sentences[] = sprintf( __( 'The check requires %s.', 'fastroles' ), self::quoted( $names ) );
		}
		// A user's roles are stored like capabilities, but nobody would call one "granted directly".
		foreach ( Causes::has( $answer, 'role_name' ) ? [] : $answer['required'] as $requirement ) {
			$sentences[] = self::about_requirement( $requirement );
		}
		$sentences = array_merge( $sentences, Causes::sentences( $question, $answer ) );
		foreach ( $answer['callbacks'] as $callback ) {
			if ( 'user_has_cap' === $callback['hook'] ) {
				$sentences = array_merge( $sentences, self::about_grants( $callback ) );
			}
		}
		if ( ! $answer['complete'] ) {
			$sentences[] = __( 'These reasons are not all: other code had a say, such as a callback that emptied a hook while the check ran.', 'fastroles' );
		}
		if ( ! $answer['repeatable'] ) {
			$sentences[] = __( 'The check gave the opposite answer when it ran again, so a callback depends on something that changes. These reasons are those of the second run.', 'fastroles' );
		}
		return $sentences;
	}

	/**
	 * @param Answer $answer
	 * @return list<string>
	 */
	private static function about_user( array $answer ): array {
		if ( 0 === $answer['user'] ) {
			return [ __( 'A visitor has no role.', 'fastroles' ) ];
		}
		if ( [] !== $answer['roles'] ) {
			/* translators: %s: roles */
			$sentences = [ sprintf( _n( 'The user has the role %s.', 'The user has the roles %s.', count( $answer['roles'] ), 'fastroles' ), self::quoted( $answer['roles'] ) ) ];
		} elseif ( is_multisite() && ! is_user_member_of_blog( $answer['user'] ) ) {
			$sentences = [ __( 'The user is not a member of this site of the network.', 'fastroles' ) ];
		} else {
			$sentences = [ __( 'The user has no role on this site.', 'fastroles' ) ];
		}
		foreach ( $answer['unknown_roles'] as $name ) {
			/* translators: %s: a role or capability */
			$sentences[] = sprintf( __( 'The user is assigned "%s", which is not a role of this site: either a deleted role, or a capability that no role has.', 'fastroles' ), $name );
		}
		if ( $answer['super_admin'] ) {
			$sentences[] = __( 'The user is a super admin of the network.', 'fastroles' );
		}
		return $sentences;
	}

	/**
	 * @param Requirement $requirement
	 */
	private static function about_requirement( array $requirement ): string {
		/* translators: in each, 1: a capability; 2: a role */
		$granted = [
			'role'        => __( '"%1$s" is granted by the role "%2$s".', 'fastroles' ),
			'user'        => __( '"%1$s" is granted to this user directly.', 'fastroles' ),
			'callback'    => __( '"%1$s" is granted by a callback.', 'fastroles' ),
			'object'      => __( '"%1$s" is granted by code that edited the user\'s allcaps in memory.', 'fastroles' ),
			'super_admin' => __( '"%1$s" is granted to every super admin.', 'fastroles' ),
			'everyone'    => __( '"%1$s" is granted to everyone.', 'fastroles' ),
		];
		/* translators: in each, 1: a capability; 2: a role */
		$denied = [
			'role'         => __( '"%1$s" is denied by the role "%2$s", which sets it to false.', 'fastroles' ),
			'user'         => __( '"%1$s" is denied to this user directly: it is set to false, which overrides every role.', 'fastroles' ),
			'callback'     => __( '"%1$s" is denied by a callback.', 'fastroles' ),
			'object'       => __( '"%1$s" is denied by code that edited the user\'s allcaps in memory.', 'fastroles' ),
			'do_not_allow' => __( '"%1$s" is denied to everyone, even to a super admin.', 'fastroles' ),
		];
		$pattern = ( $requirement['granted'] ? $granted : $denied )[ $requirement['source'] ] ?? null;
		return null === $pattern
			? self::about_missing( $requirement['capability'] )
			: sprintf( $pattern, $requirement['capability'], $requirement['role'] ?? '' );
	}

	private static function about_missing( string $capability ): string {
		$roles = [];
		foreach ( wp_roles()->role_objects as $name => $role ) {
			if ( ! empty( $role->capabilities[ $capability ] ) ) {
				$roles[] = Text::printable( (string) $name );
			}
		}
		if ( [] === $roles ) {
			/* translators: %s: a capability */
			return sprintf( __( '"%s" is missing, and no role of this site grants it.', 'fastroles' ), $capability );
		}
		$shown = self::quoted( array_slice( $roles, 0, self::MOST_ROLES ) );
		return count( $roles ) > self::MOST_ROLES
			/* translators: 1: a capability; 2: a count; 3: roles */
			? sprintf( __( '"%1$s" is missing. It comes with %2$d roles, such as %3$s.', 'fastroles' ), $capability, count( $roles ), $shown )
			/* translators: 1: a capability; 2: roles */
			: sprintf( _n( '"%1$s" is missing. It comes with the role %2$s.', '"%1$s" is missing. It comes with the roles %2$s.', count( $roles ), 'fastroles' ), $capability, $shown );
	}

	/**
	 * @param Callback $callback
	 */
	private static function about_mapping( array $callback ): string {
		return sprintf(
			/* translators: 1: a plugin or theme; 2, 3: capabilities, or "nothing"; 4: a callback and its place */
			__( '%1$s changed the requirement from %2$s to %3$s (%4$s).', 'fastroles' ),
			self::owner( $callback ),
			self::quoted( $callback['before'] ),
			self::quoted( $callback['after'] ),
			self::place( $callback )
		);
	}

	/**
	 * @param Callback $callback
	 * @return list<string>
	 */
	private static function about_grants( array $callback ): array {
		$changes = [
			/* translators: 1: a plugin or theme; 2: capabilities; 3: a callback and its place */
			[ __( '%1$s granted %2$s (%3$s).', 'fastroles' ), array_diff( $callback['after'], $callback['before'] ) ],
			/* translators: 1: a plugin or theme; 2: capabilities; 3: a callback and its place */
			[ __( '%1$s took away %2$s (%3$s).', 'fastroles' ), array_diff( $callback['before'], $callback['after'] ) ],
		];
		$sentences = [];
		foreach ( $changes as [ $pattern, $names ] ) {
			if ( [] !== $names ) {
				$sentences[] = sprintf( $pattern, self::owner( $callback ), self::quoted( array_values( $names ) ), self::place( $callback ) );
			}
		}
		return $sentences;
	}

	/**
	 * @param Callback $callback
	 */
	private static function owner( array $callback ): string {
		return $callback['source'] ?? __( 'Unknown code', 'fastroles' );
	}

	/**
	 * @param Callback $callback
	 */
	private static function place( array $callback ): string {
		/* translators: 1: a hook; 2: a function */
		$name = sprintf( __( '%1$s callback %2$s', 'fastroles' ), $callback['hook'], $callback['name'] );
		return null === $callback['source']
			? $name
			/* translators: 1: a callback; 2: a file; 3: a line number */
			: sprintf( __( '%1$s, at %2$s:%3$d', 'fastroles' ), $name, $callback['file'] ?? '', $callback['line'] ?? 0 );
	}

	/**
	 * @param list<string> $names
	 */
	private static function quoted( array $names ): string {
		$quoted = array_map( static fn ( string $name ): string => "\"$name\"", $names );
		return [] === $names ? __( 'nothing', 'fastroles' ) : wp_sprintf_l( '%l', $quoted );
	}
}
