<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use RuntimeException;

/** The sites that a command is about: the current one, or with --network all of its network. */
final class Sites {
	/** @var list<int> */
	public array $ids;
	public bool $is_network;

	/**
	 * @throws RuntimeException If there is no network.
	 */
	public function __construct( bool $is_network ) {
		if ( $is_network && ! is_multisite() ) {
			throw new RuntimeException( '--network needs a multisite installation.' );
		}
		$this->is_network = $is_network;
		/** @var list<int> $ids */
		$ids       = $is_network ? get_sites( [ 'fields' => 'ids', 'number' => 0, 'network_id' => get_current_network_id() ] ) : [ get_current_blog_id() ];
		$this->ids = array_map( 'intval', $ids );
	}

	/** As --url takes it. */
	public static function address( int $id ): string {
		$site = get_site( $id );
		return null === $site ? '' : Text::printable( $site->domain . $site->path );
	}

	public function heading( int $id ): string {
		return $this->is_network ? '# ' . self::address( $id ) . "\n" : '';
	}

	public function about( int $id, string $message ): string {
		return $this->is_network ? self::address( $id ) . ": $message" : $message;
	}
}
