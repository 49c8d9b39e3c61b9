<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

use Fastroles\Plugin\Text;

/**
 * What speaks against a plan, so that it needs --force.
 *
 * @phpstan-type Group array{meta: array<array-key, mixed>, users: int}
 */
final class Objections {
	/**
	 * @return list<string>
	 */
	public static function to( Plan $plan, int $site ): array {
		if ( [] === $plan->changes ) {
			return [];
		}
		$wpdb    = Database::wpdb();
		$prefix  = $wpdb->get_blog_prefix( $site );
		$groups  = self::groups( "{$prefix}capabilities" );
		$default = Database::select( "SELECT option_value FROM {$prefix}options WHERE option_name = %s", 'default_role' )[0][0] ?? null;

		$objections = [];
		if ( self::locks_out( Role::all_in( $plan->before ), Role::all_in( $plan->after ), $groups ) ) {
			$objections[] = 'The site would have no administrator: nobody with both manage_options and read.';
		}
		foreach ( array_keys( array_diff_key( $plan->before, $plan->after ) ) as $key ) {
			$name    = Text::printable( (string) $key );
			$holders = 0;
			foreach ( $groups as $group ) {
				$holders += array_key_exists( $key, $group['meta'] ) ? $group['users'] : 0;
			}
			if ( $holders > 0 ) {
				$objections[] = "The role \"$name\" would be removed, but " . ( 1 === $holders ? '1 user holds it.' : "$holders users hold it." );
			}
			if ( (string) $key === $default ) {
				$objections[] = "The role \"$name\" would be removed, but new users get it.";
			}
		}
		return $objections;
	}

	/**
	 * @param array<array-key, Role> $before
	 * @param array<array-key, Role> $after
	 * @param list<Group>            $groups
	 */
	private static function locks_out( array $before, array $after, array $groups ): bool {
		$metas = array_column( $groups, 'meta' );
		if ( ! self::is_any_administrator( $before, $metas ) ) {
			// A network's site may have none yet. It must keep a role that makes one.
			$metas = array_map( static fn ( string $key ): array => [ $key => true ], array_map( 'strval', array_keys( $before + $after ) ) );
		}
		return self::is_any_administrator( $before, $metas ) && ! self::is_any_administrator( $after, $metas );
	}

	/**
	 * A user's later role overrides an earlier one, and the user's own entries override both.
	 *
	 * @param array<array-key, Role>        $roles
	 * @param list<array<array-key, mixed>> $metas
	 */
	private static function is_any_administrator( array $roles, array $metas ): bool {
		foreach ( $metas as $meta ) {
			$all = $meta;
			foreach ( array_reverse( array_keys( $meta ) ) as $key ) {
				$all += $roles[ $key ]->capabilities ?? [];
			}
			if ( ! empty( $all['manage_options'] ) && ! empty( $all['read'] ) ) {
				return true;
			}
		}
		return false;
	}

	/**
	 * @return list<Group> Users with the same meta are one group, so that many cost no more memory than a few.
	 */
	private static function groups( string $meta_key ): array {
		$wpdb = Database::wpdb();
		$rows = Database::select(
			"SELECT MIN(m.meta_value) AS meta, COUNT(*) AS users FROM $wpdb->usermeta m JOIN $wpdb->users u ON u.ID = m.user_id"
				. ' WHERE m.meta_key = %s GROUP BY SHA2(m.meta_value, 256)',
			$meta_key
		);
		return array_map( static fn ( array $row ): array => [ 'meta' => Database::array_in( $row[0] ) ?? [], 'users' => (int) $row[1] ], $rows );
	}
}
