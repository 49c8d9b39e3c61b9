<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

/** What a roles file says of a role: its display name, and whether each capability is granted or denied. */
final class Role {
	public string $name;
	/** @var array<array-key, bool> Sorted by name. */
	public array $capabilities;

	/**
	 * @param array<array-key, bool> $capabilities
	 */
	public function __construct( string $name, array $capabilities ) {
		ksort( $capabilities, SORT_STRING );
		$this->name         = $name;
		$this->capabilities = $capabilities;
	}

	/**
	 * Takes each stored value for what WordPress makes of it.
	 *
	 * @param array<array-key, mixed> $stored The value of a roles option.
	 * @return array<array-key, self> Sorted by key.
	 */
	public static function all_in( array $stored ): array {
		$roles = [];
		foreach ( array_keys( $stored ) as $key ) {
			$fields        = self::array_at( $stored, (string) $key );
			$name          = is_scalar( $fields['name'] ?? null ) ? (string) $fields['name'] : (string) $key;
			$roles[ $key ] = new self( $name, array_map( 'boolval', self::array_at( $fields, 'capabilities' ) ) );
		}
		ksort( $roles, SORT_STRING );
		return $roles;
	}

	public function equals( ?self $other ): bool {
		return null !== $other && $this->name === $other->name && $this->capabilities === $other->capabilities;
	}

	/**
	 * @param array<array-key, mixed> $stored The role as it is stored, with any fields that a plugin has added.
	 * @return array<array-key, mixed> The same, but equal to this role.
	 */
	public function written_over( array $stored ): array {
		$kept = array_intersect_key( self::array_at( $stored, 'capabilities' ), $this->capabilities );
		return array_replace( $stored, [ 'name' => $this->name, 'capabilities' => array_replace( $kept, $this->capabilities ) ] );
	}

	/**
	 * @param array<array-key, mixed> $parent
	 * @return array<array-key, mixed> An object's properties count, as they do for WordPress.
	 */
	private static function array_at( array $parent, string $key ): array {
		/** @var array<array-key, mixed>|object|scalar $value */
		$value = $parent[ $key ] ?? [];
		return is_object( $value ) ? get_object_vars( $value ) : ( is_array( $value ) ? $value : [] );
	}
}
