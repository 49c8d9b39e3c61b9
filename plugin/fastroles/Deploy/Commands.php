<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

use Fastroles\Plugin\Output;
use Fastroles\Plugin\Sites;
use Fastroles\Plugin\Text;
use RuntimeException;
use WP_CLI;

/**
 * The WP-CLI commands that keep roles in a file. They don't need the extension.
 *
 * @phpstan-type Options array{prune?: bool|string, network?: bool|string, force?: bool|string, dry-run?: bool|string, format?: string}
 */
final class Commands {
	private const MOST_NAMED = 50;

	/** The plugin's file, if `wp --require` has loaded it. */
	private static ?string $required = null;

	public static function register( ?string $required ): void {
		self::$required = $required;
		foreach ( [ 'export', 'diff', 'apply', 'restore' ] as $name ) {
			WP_CLI::add_command( "fastroles $name", [ self::class, $name ] );
		}
	}

	/**
	 * Prints the stored roles as sorted JSON, for diff and apply.
	 *
	 * ## OPTIONS
	 *
	 * [<role>...]
	 * : The roles to print. By default all.
	 *
	 * ## EXAMPLES
	 *
	 *     wp fastroles export editor shop_manager > roles.json
	 *
	 * @param list<string> $keys
	 */
	public static function export( array $keys ): void {
		try {
			$roles   = Role::all_in( self::fixed_roles() ?: ( new RolesRow( get_current_blog_id() ) )->roles );
			$unknown = array_values( array_diff( $keys, array_keys( $roles ) ) );
			if ( [] !== $unknown ) {
				throw new RuntimeException( 'This site has no role "' . Text::printable( $unknown[0] ) . '".' );
			}
			WP_CLI::line( RolesFile::text( [] === $keys ? $roles : array_intersect_key( $roles, array_flip( $keys ) ) ) );
		} catch ( RuntimeException $error ) {
			WP_CLI::error( $error->getMessage() );
		}
	}

	/**
	 * Shows what apply would change. Exits with 0 if nothing, 1 if anything, and 2 if it can't tell.
	 *
	 * ## OPTIONS
	 *
	 * <file>
	 * : What export printed. A dash stands for the standard input.
	 *
	 * [--prune]
	 * : Count the roles that the file doesn't name as removed.
	 *
	 * [--network]
	 * : Compare every site of the network.
	 *
	 * [--format=<format>]
	 * : How to print the result.
	 * ---
	 * default: text
	 * options:
	 *   - text
	 *   - json
	 *   - yaml
	 * ---
	 *
	 * ## EXAMPLES
	 *
	 *     wp @staging fastroles export | wp @production fastroles diff -
	 *
	 * @param array{0: string} $args
	 * @param Options          $options
	 */
	public static function diff( array $args, array $options ): void {
		$output  = new Output( $options );
		$items   = [];
		$differs = false;
		try {
			$wanted = RolesFile::read( $args[0] );
			$sites  = new Sites( Output::flag( $options, 'network' ) );
			self::warn_of_fixed_roles();
			foreach ( $sites->ids as $site ) {
				$plan    = Plan::to_apply( ( new RolesRow( $site ) )->roles, $wanted, Output::flag( $options, 'prune' ) );
				$differs = $differs || [] !== $plan->changes;
				if ( $output->is_nested() ) {
					foreach ( $plan->changes as $change ) {
						$items[] = [ 'site' => $site ] + Text::printable_fields( $change );
					}
				} elseif ( [] !== $plan->changes ) {
					WP_CLI::line( $sites->heading( $site ) . implode( "\n", $plan->lines() ) );
				}
			}
		} catch ( RuntimeException $error ) {
			WP_CLI::error( $error->getMessage(), 2 );
		}
		if ( $output->is_nested() ) {
			$output->nested( $items );
		}
		if ( $differs ) {
			WP_CLI::halt( 1 );
		}
	}

	/**
	 * Makes the roles that a file names equal to it, with one write or none.
	 *
	 * It keeps the earlier roles, and prints the command that brings them back.
	 *
	 * ## OPTIONS
	 *
	 * <file>
	 * : What export printed. A dash stands for the standard input.
	 *
	 * [--prune]
	 * : Remove the roles that the file doesn't name.
	 *
	 * [--dry-run]
	 * : Show the changes, and make none.
	 *
	 * [--network]
	 * : Apply it to every site of the network.
	 *
	 * [--force]
	 * : Go on even if no administrator would be left, or a role would go that users hold or new users get.
	 *
	 * @param array{0: string} $args
	 * @param Options          $options
	 */
	public static function apply( array $args, array $options ): void {
		try {
			$wanted = RolesFile::read( $args[0] );
			$prunes = Output::flag( $options, 'prune' );
			$sites  = new Sites( Output::flag( $options, 'network' ) );
			self::deploy( $sites, static fn ( RolesRow $row ): Plan => Plan::to_apply( $row->roles, $wanted, $prunes ), $options );
		} catch ( RuntimeException $error ) {
			WP_CLI::error( $error->getMessage() );
		}
	}

	/**
	 * Puts roles back as they were before an apply, or before another restore.
	 *
	 * ## OPTIONS
	 *
	 * [<backup>]
	 * : The name that apply printed. Without it, the site's backups are listed, the latest first.
	 *
	 * [<role>...]
	 * : The roles to put back. By default all, and those that were added since are removed.
	 *
	 * [--dry-run]
	 * : Show the changes, and make none.
	 *
	 * [--network]
	 * : Restore every site of the network that has this backup.
	 *
	 * [--force]
	 * : As for apply.
	 *
	 * @param list<string> $args
	 * @param Options      $options
	 */
	public static function restore( array $args, array $options ): void {
		try {
			if ( [] === $args ) {
				array_map( [ WP_CLI::class, 'line' ], Text::all_printable( Backup::ids( new RolesRow( get_current_blog_id() ) ) ) );
				return;
			}
			$backup     = new Backup( array_shift( $args ) );
			$sites      = new Sites( Output::flag( $options, 'network' ) );
			$sites->ids = array_values( array_filter( $sites->ids, static fn ( int $site ): bool => null !== $backup->roles( new RolesRow( $site, true ) ) ) );
			if ( [] === $sites->ids ) {
				throw new RuntimeException( 'There is no backup "' . Text::printable( $backup->id ) . '". `wp fastroles restore` lists those of a site.' );
			}
			self::deploy( $sites, static fn ( RolesRow $row ): Plan => Plan::to_restore( $row->roles, $backup->roles( $row ) ?? $row->roles, $args ), $options );
		} catch ( RuntimeException $error ) {
			WP_CLI::error( $error->getMessage() );
		}
	}

	/**
	 * @param \Closure(RolesRow): Plan $planner
	 * @param Options                  $options
	 */
	private static function deploy( Sites $sites, \Closure $planner, array $options ): void {
		self::warn_of_fixed_roles();
		$is_forced  = Output::flag( $options, 'force' );
		$is_dry_run = Output::flag( $options, 'dry-run' );
		$deployment = new Deployment( $sites, $planner );
		if ( ! $deployment->show() && ! $is_forced ) {
			throw new RuntimeException( 'Nothing was changed. If this is meant, add --force.' );
		}
		if ( $is_dry_run && $deployment->has_changes() ) {
			WP_CLI::success( 'That was a dry run. Nothing was changed.' );
			return;
		}
		$failures = $deployment->carry_out( $is_forced );
		if ( $deployment->changed_sites > 0 ) {
			WP_CLI::line( "To bring the earlier roles back, run:\n" . self::undo_command( $deployment, $sites ) );
		}
		if ( [] !== $failures ) {
			throw new RuntimeException( implode( "\n", $failures ) );
		}
		$where = $sites->is_network ? " on $deployment->changed_sites of " . count( $sites->ids ) . ' sites' : '';
		WP_CLI::success( $deployment->changed_sites > 0 ? "Stored the roles$where." : 'The roles are like that already. Nothing was changed.' );
	}

	private static function undo_command( Deployment $deployment, Sites $sites ): string {
		$keys = array_map( 'strval', array_keys( $deployment->changed_roles ) );
		// Naming the roles spares later changes to the others.
		$can_name = count( $keys ) <= self::MOST_NAMED && preg_grep( '/^\w[\w.-]*$/D', $keys ) === $keys;
		$words    = [ 'wp', 'fastroles', 'restore', $deployment->backup->id, ...( $can_name ? $keys : [] ) ];
		$words[]  = '--path=' . self::quoted( rtrim( ABSPATH, '/' ) );
		if ( is_multisite() ) {
			$words[] = '--url=' . self::quoted( Sites::address( get_current_blog_id() ) ) . ( $sites->is_network ? ' --network' : '' );
		}
		if ( null !== self::$required ) {
			$words[] = '--require=' . self::quoted( self::$required );
		}
		return implode( ' ', $words ) . ( WP_CLI::get_config( 'allow-root' ) ? ' --allow-root' : '' );
	}

	/** Not escapeshellarg(), which drops the bytes that the locale doesn't know. */
	private static function quoted( string $word ): string {
		return 1 === preg_match( '~^[\w./:-]+$~D', $word ) ? $word : "'" . str_replace( "'", "'\\''", $word ) . "'";
	}

	/**
	 * @return array<array-key, mixed> The roles of $wp_user_roles, which take the option's place.
	 */
	private static function fixed_roles(): array {
		return is_array( $GLOBALS['wp_user_roles'] ?? null ) ? $GLOBALS['wp_user_roles'] : [];
	}

	private static function warn_of_fixed_roles(): void {
		if ( [] !== self::fixed_roles() ) {
			WP_CLI::warning( 'This is about the stored roles. They have no effect as long as $wp_user_roles is set.' );
		}
	}
}
