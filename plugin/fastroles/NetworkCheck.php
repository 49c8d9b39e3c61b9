<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use function WP_CLI\Utils\make_progress_bar;

/**
 * `wp fastroles check --network`. Each site starts in a process of its own, since it has its own plugins.
 *
 * @phpstan-import-type Finding from Findings
 */
final class NetworkCheck {
	/**
	 * @return list<Finding> Each with its site's address as `site`.
	 */
	public static function findings( Sites $sites, bool $shows_progress ): array {
		$progress = $shows_progress ? make_progress_bar( 'Checking sites', count( $sites->ids ) ) : null;
		$findings = [];
		foreach ( $sites->ids as $site ) {
			foreach ( get_current_blog_id() === $site ? Findings::all() : self::of_other( $site ) as $finding ) {
				$findings[] = $finding + [ 'site' => Sites::address( $site ) ];
			}
			if ( null !== $progress ) {
				$progress->tick();
			}
		}
		if ( null !== $progress ) {
			$progress->finish();
		}
		return $findings;
	}

	/**
	 * @return list<Finding>
	 */
	private static function of_other( int $site ): array {
		/** @var list<Finding>|null $findings */
		$findings = SecondStart::items( 'check --url=' . escapeshellarg( Sites::address( $site ) ) );
		if ( null !== $findings ) {
			return $findings;
		}
		$findings = self::without_starting( $site );
		if ( 'error' !== Findings::worst( $findings ) ) {
			$findings[] = Findings::own(
				'site_not_started',
				'warning',
				'WP-CLI could not start this site, so its roles were checked without its plugins.',
				'Run `wp fastroles check` with this site\'s --url to see why.'
			);
		}
		return $findings;
	}

	/**
	 * Damaged roles stop a site from starting, and would stop a switch to it that loads them.
	 *
	 * @return list<Finding>
	 */
	private static function without_starting( int $site ): array {
		$was_hooked = remove_action( 'switch_blog', 'wp_switch_roles_and_user', 1 );
		try {
			switch_to_blog( $site );
			return Findings::all();
		} catch ( \Throwable $error ) {
			return [ Findings::failure( $error ) ];
		} finally {
			restore_current_blog();
			if ( $was_hooked ) {
				add_action( 'switch_blog', 'wp_switch_roles_and_user', 1, 2 );
			}
		}
	}
}
