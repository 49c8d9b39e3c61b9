<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

use Fastroles\Plugin\Text;
use RuntimeException;
use stdClass;

/**
 * Writes and reads the file of `wp fastroles export`. It also reads the roles option as `wp option get` prints it.
 *
 * @phpstan-import-type Path from JsonText
 */
final class RolesFile {
	private const FORMAT     = 1;
	private const MOST_BYTES = 8 << 20;

	private JsonText $json;
	/** The option holds whatever plugins have put there, so less in it is a mistake. */
	private bool $is_option = false;

	private function __construct( JsonText $json ) {
		$this->json = $json;
	}

	/**
	 * @param array<array-key, Role> $roles
	 * @throws RuntimeException If JSON can't hold a name, or the file could not be read again.
	 */
	public static function text( array $roles ): string {
		foreach ( $roles as $key => $role ) {
			if ( false === json_encode( [ $key, $role ] ) ) {
				throw new RuntimeException( 'The role "' . Text::printable( (string) $key ) . '" has a name or a capability that is not UTF-8, which JSON can\'t hold.' );
			}
		}
		$flags = JSON_PRETTY_PRINT | JSON_FORCE_OBJECT | JSON_UNESCAPED_SLASHES | JSON_UNESCAPED_UNICODE;
		$text  = (string) json_encode( [ 'format' => self::FORMAT, 'roles' => $roles ], $flags );
		// Four spaces a level would be a third of the file.
		$text = (string) preg_replace( '/(?:^|\G) {4}/m', '  ', $text );
		if ( strlen( $text ) >= self::MOST_BYTES ) {
			throw new RuntimeException( 'The file would be larger than 8 MB, the limit. Export fewer roles at a time.' );
		}
		return $text;
	}

	/**
	 * @param string $path Or "-" for the standard input.
	 * @return array<array-key, Role> Sorted by key.
	 * @throws RuntimeException With the place of the first mistake.
	 */
	public static function read( string $path ): array {
		$name  = '-' === $path ? 'The standard input' : Text::printable( $path );
		$bytes = self::bytes( $path );
		if ( null === $bytes ) {
			throw new RuntimeException( "$name is not a file that can be read." );
		}
		if ( strlen( $bytes ) > self::MOST_BYTES ) {
			throw new RuntimeException( "$name is larger than 8 MB, the limit." );
		}
		if ( '' === trim( $bytes ) ) {
			throw new RuntimeException( "$name is empty." );
		}
		return ( new self( new JsonText( $name, $bytes ) ) )->roles();
	}

	private static function bytes( string $path ): ?string {
		// PHP can't open a shell's <(...) by its path.
		$stream = '-' === $path ? 'php://stdin' : (string) preg_replace( '~^/dev/fd/~', 'php://fd/', $path );
		if ( $stream === $path && ( ! is_readable( $path ) || is_dir( $path ) ) ) {
			return null;
		}
		$bytes = file_get_contents( $stream, false, null, 0, self::MOST_BYTES + 1 );
		return false === $bytes ? null : $bytes;
	}

	/**
	 * @return array<array-key, Role>
	 */
	private function roles(): array {
		/** @var stdClass|list<mixed>|scalar|null $file */
		$file = $this->json->decode();
		if ( ! $file instanceof stdClass ) {
			throw $this->json->mistake_at( [], 'Expected an object with "format" and "roles", as `wp fastroles export` prints it.' );
		}
		$entries = get_object_vars( $file );
		// A site may have a role that is named like one of the file's two keys.
		$is_no_role      = static fn ( string $key ): bool => array_key_exists( $key, $entries ) && ! ( $entries[ $key ] instanceof stdClass && isset( $entries[ $key ]->capabilities ) );
		$this->is_option = [] !== $entries && ! $is_no_role( 'format' ) && ! $is_no_role( 'roles' );
		$path            = [];
		if ( ! $this->is_option ) {
			$this->expect_format( $entries );
			$path    = [ 'roles' ];
			$entries = $this->fields( $entries, 'roles', [], '"roles" must be an object with a key for each role.' );
		}
		$roles = [];
		foreach ( array_keys( $entries ) as $key ) {
			$roles[ $key ] = $this->role( $entries, (string) $key, $path );
		}
		ksort( $roles, SORT_STRING );
		return $roles;
	}

	/**
	 * @param array<array-key, mixed> $file
	 */
	private function expect_format( array $file ): void {
		if ( array_key_exists( 'format', $file ) && self::FORMAT !== $file['format'] ) {
			throw $this->json->mistake_at( [ 'format' ], 'This plugin reads "format": ' . self::FORMAT . '. A higher number needs a newer plugin.' );
		}
		$this->expect_keys( $file, [ 'format', 'roles' ], [] );
	}

	/**
	 * @param array<array-key, mixed> $roles
	 * @param Path                    $path  That of the roles.
	 */
	private function role( array $roles, string $key, array $path ): Role {
		$fields = $this->fields( $roles, $key, $path, 'The role "' . Text::printable( $key ) . '" must be an object with "name" and "capabilities".' );
		$path[] = $key;
		$this->expect_keys( $fields, [ 'name', 'capabilities' ], $path );
		if ( ! is_string( $fields['name'] ) ) {
			throw $this->json->mistake_at( [ ...$path, 'name' ], 'A role\'s "name" must be a text in double quotes.' );
		}
		$own_path     = [ ...$path, 'capabilities' ];
		$capabilities = is_array( $fields['capabilities'] )
			? $this->listed( $fields['capabilities'], $own_path )
			: $this->grants( $this->fields( $fields, 'capabilities', $path, '"capabilities" must be an object such as {"read": true}, or a list of names.' ), $own_path );
		return new Role( $fields['name'], $capabilities );
	}

	/**
	 * @param array<array-key, mixed> $names
	 * @param Path                    $path
	 * @return array<array-key, bool>
	 */
	private function listed( array $names, array $path ): array {
		$capabilities = [];
		foreach ( array_keys( $names ) as $index ) {
			if ( ! is_string( $names[ $index ] ) || '' === $names[ $index ] ) {
				throw $this->json->mistake_at( [ ...$path, $index ], 'A list of capabilities holds only their names, in double quotes.' );
			}
			$capabilities[ $names[ $index ] ] = true;
		}
		return $capabilities;
	}

	/**
	 * @param array<array-key, mixed> $values
	 * @param Path                    $path
	 * @return array<array-key, bool>
	 */
	private function grants( array $values, array $path ): array {
		// WordPress would take "false" for a grant, so only what can't be misread is allowed.
		$allowed = $this->is_option ? [ true, false, 1, 0, '1', '0', '', null, 'true' ] : [ true, false, 1, 0 ];
		foreach ( array_keys( $values ) as $name ) {
			if ( ! in_array( $values[ $name ], $allowed, true ) ) {
				$value = Text::printable( substr( (string) json_encode( $values[ $name ] ), 0, 40 ) );
				throw $this->json->mistake_at( [ ...$path, (string) $name ], 'The capability "' . Text::printable( (string) $name ) . "\" is $value. Write true or false, without quotes." );
			}
		}
		return array_map( 'boolval', $values );
	}

	/**
	 * @param array<array-key, mixed> $parent
	 * @param Path                    $path   That of the parent.
	 * @return array<array-key, mixed>
	 */
	private function fields( array $parent, string $key, array $path, string $otherwise ): array {
		if ( ! $parent[ $key ] instanceof stdClass ) {
			throw $this->json->mistake_at( [ ...$path, $key ], $otherwise );
		}
		return get_object_vars( $parent[ $key ] );
	}

	/**
	 * @param array<array-key, mixed> $fields
	 * @param list<string>            $keys
	 * @param Path                    $path
	 */
	private function expect_keys( array $fields, array $keys, array $path ): void {
		$unknown = array_values( array_diff( array_keys( $fields ), $keys ) );
		if ( ! $this->is_option && [] !== $unknown ) {
			$key = (string) $unknown[0];
			throw $this->json->mistake_at( [ ...$path, $key ], 'The key "' . Text::printable( $key ) . '" is unknown. Expected "' . implode( '" and "', $keys ) . '".' );
		}
		$missing = array_values( array_diff( $keys, array_keys( $fields ) ) );
		if ( [] !== $missing ) {
			throw $this->json->mistake_at( $path, "This object lacks \"$missing[0]\"." );
		}
	}
}
