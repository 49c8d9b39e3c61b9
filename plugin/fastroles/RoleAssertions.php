<?php
/**
 * Assertions for a plugin's PHPUnit tests. Require this one file, and use the trait in a test case.
 *
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use PHPUnit\Framework\Assert;

/** They need WordPress and the extension. Where that can't see role changes, they fail and say why. */
trait RoleAssertions {
	/**
	 * Runs the code twice. The first run may change roles, as an upgrade does, and the second must not try.
	 *
	 * @param callable(): mixed $request What the plugin does in every request, such as its `init` callback.
	 */
	public static function assertRolesChangeOnlyOnce( callable $request, string $message = '' ): void {
		$request();
		self::assertNoRoleChanges( $request, $message );
	}

	/**
	 * Fails if the code tries to change a role or a user's capabilities, even to what they are already.
	 *
	 * @param callable(): mixed $code
	 */
	public static function assertNoRoleChanges( callable $code, string $message = '' ): void {
		[ $calls_before, $total_before ] = self::count_role_changes( $message );
		$code();
		[ $calls, $total ] = self::count_role_changes( $message );

		$culprits = [];
		foreach ( $calls as $place => $count ) {
			$new = $count - ( $calls_before[ $place ] ?? 0 );
			if ( $new > 0 ) {
				$culprits[] = "$place (calls: $new)";
			}
		}
		if ( [] === $culprits && $total > $total_before ) {
			$culprits[] = 'a line that the extension could not name';
		}
		Assert::assertTrue( [] === $culprits, ltrim( "$message\nRoles or capabilities are changed at:\n" ) . implode( "\n", $culprits ) );
	}

	/**
	 * @return array{array<string, int>, int} The calls by place, and a total that also counts those without one.
	 */
	private static function count_role_changes( string $message ): array {
		$reason = self::why_role_changes_are_unseen();
		if ( null !== $reason ) {
			Assert::fail( ltrim( "$message\nfastroles can't see role changes: $reason." ) );
		}
		$calls = [];
		foreach ( fastroles_callers() as $caller ) {
			$from = null === $caller['called_from'] ? '' : ", called from {$caller['called_from']}";

			$calls[ "{$caller['file']}:{$caller['line']}$from" ] = $caller['calls'];
		}
		$writes = fastroles_status()['writes'];
		return [ $calls, $writes['made'] + $writes['avoided'] + $writes['failed'] + $writes['in_request'] ];
	}

	private static function why_role_changes_are_unseen(): ?string {
		if ( ! function_exists( 'fastroles_status' ) || ! function_exists( 'fastroles_callers' ) ) {
			return 'the extension is not loaded';
		}
		$status = fastroles_status();
		if ( 'off' === $status['mode'] ) {
			return "it is not active: {$status['reason']}";
		}
		if ( 'assisted' === $status['mode'] && [] !== $status['shortcuts']['unknown_code'] ) {
			return 'it doesn\'t recognise how this WordPress stores roles';
		}
		return wp_roles()->use_db && empty( $GLOBALS['wp_user_roles'] ) ? null : 'WordPress stores no roles here, since $wp_user_roles is set or use_db is off';
	}
}
