<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/** The extension's mode, and the reason for it. All text is plain, not HTML. */
final class Extension {
	/** False also where the host has put the functions in disable_functions. */
	public static function is_available(): bool {
		return function_exists( 'fastroles_status' )
			&& function_exists( 'fastroles_callers' )
			&& function_exists( 'fastroles_check' );
	}

	public static function why_unavailable(): string {
		return extension_loaded( 'fastroles' )
			? __( 'The functions of the fastroles PHP extension are disabled.', 'fastroles' )
			: __( 'The fastroles PHP extension is not loaded.', 'fastroles' );
	}

	/** Why WordPress's own classes run, or null if the native ones do. */
	public static function why_inactive(): ?string {
		if ( ! self::is_available() ) {
			return self::why_unavailable();
		}
		$status = fastroles_status();
		return $status['active'] ? null : Text::printable( (string) $status['reason'] );
	}

	/** Then no caller is recorded, and an empty list would read as a clean bill. */
	public static function is_off(): bool {
		return null !== self::why_inactive() && ! self::is_assisted();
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
}
