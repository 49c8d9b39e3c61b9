<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

use Fastroles\Plugin\Text;

/**
 * The value of a roles option before and after a deployment, and the differences between the two.
 *
 * @phpstan-type Change array{role: string, change: 'add_role'|'remove_role'|'rename_role'|'grant'|'deny'|'remove', capability: string|null, from: bool|string|null, to: bool|string|null}
 */
final class Plan {
	/** @var array<array-key, mixed> */
	public array $before;
	/** @var array<array-key, mixed> */
	public array $after;
	/** @var list<Change> Names are as stored, so they may not be printable. */
	public array $changes = [];

	/**
	 * @param array<array-key, mixed> $before
	 * @param array<array-key, mixed> $after
	 */
	private function __construct( array $before, array $after ) {
		$this->before = $before;
		$this->after  = $after;

		$old = Role::all_in( $before );
		$new = Role::all_in( $after );
		foreach ( self::keys_of( $old + $new ) as $key ) {
			$this->compare( $key, $old[ $key ] ?? null, $new[ $key ] ?? null );
		}
	}

	/**
	 * @param array<array-key, mixed> $stored
	 * @param array<array-key, Role>  $wanted
	 */
	public static function to_apply( array $stored, array $wanted, bool $prunes ): self {
		$present = Role::all_in( $stored );
		$after   = $prunes ? array_intersect_key( $stored, $wanted ) : $stored;
		foreach ( $wanted as $key => $role ) {
			if ( ! $role->equals( $present[ $key ] ?? null ) ) {
				$after[ $key ] = $role->written_over( is_array( $stored[ $key ] ?? null ) ? $stored[ $key ] : [] );
			}
		}
		return new self( $stored, $after );
	}

	/**
	 * @param array<array-key, mixed> $stored
	 * @param array<array-key, mixed> $earlier
	 * @param list<string>            $keys    The roles to put back as they were. None means all.
	 */
	public static function to_restore( array $stored, array $earlier, array $keys ): self {
		$chosen = [] === $keys ? $stored + $earlier : array_flip( $keys );
		$roles  = array_diff_key( $stored, $chosen ) + array_intersect_key( $earlier, $chosen );
		// In the earlier order, which wp-admin's menus follow.
		return new self( $stored, array_replace( array_intersect_key( $earlier, $roles ), $roles ) );
	}

	/**
	 * @return list<string> One for each change.
	 */
	public function lines(): array {
		$lines = [];
		foreach ( $this->changes as [ 'role' => $role, 'change' => $change, 'capability' => $capability, 'from' => $from, 'to' => $to ] ) {
			$what    = [
				'add_role'    => "add the role \"$to\"",
				'remove_role' => "remove the role \"$from\"",
				'rename_role' => "rename \"$from\" to \"$to\"",
			];
			$sign    = null === $from ? '+' : ( null === $to ? '-' : '~' );
			$was     = null === $from || null === $capability ? '' : ( $from ? ' (was granted)' : ' (was denied)' );
			$lines[] = Text::printable( "$sign " . self::shown( $role ) . ': ' . ( $what[ $change ] ?? "$change " . self::shown( (string) $capability ) . $was ) );
		}
		return $lines;
	}

	/** A stray space in a name must catch the eye. */
	private static function shown( string $name ): string {
		return 1 === preg_match( '/^[!-~]+$/D', $name ) ? $name : "\"$name\"";
	}

	private function compare( string $key, ?Role $old, ?Role $new ): void {
		$from = null === $old ? null : $old->name;
		$to   = null === $new ? null : $new->name;
		if ( $from !== $to ) {
			$change          = null === $from ? 'add_role' : ( null === $to ? 'remove_role' : 'rename_role' );
			$this->changes[] = [ 'role' => $key, 'change' => $change, 'capability' => null, 'from' => $from, 'to' => $to ];
		}
		$had = $old->capabilities ?? [];
		$has = $new->capabilities ?? [];
		foreach ( $had === $has ? [] : self::keys_of( $had + $has ) as $capability ) {
			$from = $had[ $capability ] ?? null;
			$to   = $has[ $capability ] ?? null;
			if ( $from !== $to ) {
				$change          = null === $to ? 'remove' : ( $to ? 'grant' : 'deny' );
				$this->changes[] = [ 'role' => $key, 'change' => $change, 'capability' => $capability, 'from' => $from, 'to' => $to ];
			}
		}
	}

	/**
	 * @param array<array-key, mixed> $values
	 * @return list<string> Sorted.
	 */
	private static function keys_of( array $values ): array {
		$keys = array_map( 'strval', array_keys( $values ) );
		sort( $keys, SORT_STRING );
		return $keys;
	}
}
