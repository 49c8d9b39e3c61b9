<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/** What the extension reports, made fit to show. All text is plain, not HTML. */
final class Extension {
	/** False also where the host has put the functions in disable_functions. */
	public static function is_available(): bool {
		return function_exists( 'fastroles_status' )
			&& function_exists( 'fastroles_callers' )
			&& function_exists( 'fastroles_check' );
	}

	/** Why WordPress's own classes run, or null if the native ones do. */
	public static function why_inactive(): ?string {
		if ( ! self::is_available() ) {
			return extension_loaded( 'fastroles' )
				? __( 'The functions of the fastroles PHP extension are disabled.', 'fastroles' )
				: __( 'The fastroles PHP extension is not loaded.', 'fastroles' );
		}
		$status = fastroles_status();
		return $status['active'] ? null : self::printable( (string) $status['reason'] );
	}

	public static function is_assisted(): bool {
		return self::is_available() && 'assisted' === fastroles_status()['mode'];
	}

	/** Whether the operator asked for assisted mode, so that it is no cause for alarm. */
	public static function is_assisted_by_choice(): bool {
		return self::is_assisted() && 'assisted' === strtolower( trim( (string) ini_get( 'fastroles.mode' ) ) );
	}

	/**
	 * @return array<string, string> In assisted mode, what it gives and what it doesn't, by label.
	 */
	public static function gains(): array {
		if ( ! self::is_assisted() ) {
			return [];
		}
		$writes = __( 'Repeated role writes are avoided, and concurrent changes are merged.', 'fastroles' );
		$gained = __( 'Role sets come from shared memory.', 'fastroles' );
		$lost   = __( 'Capability checks and loading users are no faster than without the extension.', 'fastroles' );
		if ( [] === fastroles_status()['shortcuts']['unknown_code'] ) {
			$gained = "$writes $gained";
		} else {
			$lost .= ' ' . __( 'This WordPress stores roles in a way that the extension does not recognise, so role writes are neither avoided nor merged.', 'fastroles' );
		}
		return [
			__( 'Still gained', 'fastroles' ) => $gained,
			__( 'Not gained', 'fastroles' )   => $lost,
		];
	}

	/**
	 * @return list<array{source: string, file: string, line: int, calls: int, writes_avoided: int}>
	 */
	public static function callers(): array {
		$callers = fastroles_callers();
		if ( [] === $callers ) {
			return [];
		}
		$owners = new Owners();
		$rows   = [];
		foreach ( $callers as $caller ) {
			$rows[] = [
				'source'         => self::printable( $owners->name_for( $caller['file'] ) ),
				'file'           => self::printable( Owners::short_path( $caller['file'] ) ),
				'line'           => $caller['line'],
				'calls'          => $caller['calls'],
				'writes_avoided' => $caller['writes_avoided'],
			];
		}
		return $rows;
	}

	/**
	 * A check that can't run is a finding too, with the code check_failed.
	 *
	 * @return list<array{code: string, severity: 'error'|'warning', role: string|null, offset: int|null, cause: string, remedy: string}>
	 */
	public static function findings(): array {
		try {
			$findings = fastroles_check();
		} catch ( \Throwable $error ) {
			$findings = [
				[
					'code'     => 'check_failed',
					'severity' => 'error',
					'role'     => null,
					'offset'   => null,
					'cause'    => $error->getMessage(),
					'remedy'   => __( 'See that the database can be read, and check again.', 'fastroles' ),
				],
			];
		}
		$rows = [];
		foreach ( $findings as $finding ) {
			$finding['role']   = null === $finding['role'] ? null : self::printable( $finding['role'] );
			$finding['cause']  = self::printable( $finding['cause'] );
			$finding['remedy'] = self::printable( $finding['remedy'] );
			$rows[]            = $finding;
		}
		return $rows;
	}

	/** Spells out control characters, which a terminal obeys, and broken UTF-8, for which esc_html() drops all. */
	private static function printable( string $text ): string {
		$is_safe_utf8 = 0 === preg_match( '/[\x{80}-\x{9f}]/u', $text );
		return addcslashes( $text, $is_safe_utf8 ? "\0..\37\177" : "\0..\37\177..\377" );
	}
}
