<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/**
 * What fastroles_check() finds, as plain text.
 *
 * @phpstan-type Finding array{code: string, severity: 'error'|'warning'|'info', role: string|null, offset: int|null, cause: string, remedy: string, commands: list<string>, users: list<array{id: int, login: string}>, site?: string}
 */
final class Findings {
	/**
	 * A check that can't run is a finding too, with the code check_failed.
	 *
	 * @return list<Finding>
	 */
	public static function all(): array {
		try {
			return array_map( [ self::class, 'printable' ], fastroles_check() );
		} catch ( \Throwable $error ) {
			return [ self::failure( $error ) ];
		}
	}

	/**
	 * @return Finding
	 */
	public static function failure( \Throwable $error ): array {
		return self::own( 'check_failed', 'error', $error->getMessage(), __( 'See that the database can be read, and check again.', 'fastroles' ) );
	}

	/**
	 * @param 'error'|'warning'|'info' $severity
	 * @return Finding One that the plugin makes, not the extension.
	 */
	public static function own( string $code, string $severity, string $cause, string $remedy ): array {
		return self::printable( [ 'code' => $code, 'severity' => $severity, 'role' => null, 'offset' => null, 'cause' => $cause, 'remedy' => $remedy ] );
	}

	/**
	 * @param list<Finding> $findings
	 * @return 'error'|'warning'|null Null if all are for information.
	 */
	public static function worst( array $findings ): ?string {
		$severities = array_column( $findings, 'severity' );
		if ( in_array( 'error', $severities, true ) ) {
			return 'error';
		}
		return in_array( 'warning', $severities, true ) ? 'warning' : null;
	}

	public static function severity_label( string $severity ): string {
		$labels = [
			'error'   => __( 'Error', 'fastroles' ),
			'warning' => __( 'Warning', 'fastroles' ),
			'info'    => __( 'Info', 'fastroles' ),
		];
		return $labels[ $severity ] ?? $severity;
	}

	/**
	 * @param array{code: string, severity: 'error'|'warning'|'info', role: string|null, offset: int|null, cause: string, remedy: string, commands?: list<string>, users?: list<array{id: int, login: string}>} $finding
	 * @return Finding
	 */
	private static function printable( array $finding ): array {
		return [
			'code'     => $finding['code'],
			'severity' => $finding['severity'],
			'role'     => Text::printable_or_null( $finding['role'] ),
			'offset'   => $finding['offset'],
			'cause'    => Text::printable( $finding['cause'] ),
			'remedy'   => Text::printable_lines( $finding['remedy'] ),
			'commands' => Text::all_printable( $finding['commands'] ?? [] ),
			'users'    => array_map( static fn ( array $user ): array => [ 'id' => $user['id'], 'login' => Text::printable( $user['login'] ) ], $finding['users'] ?? [] ),
		];
	}
}
