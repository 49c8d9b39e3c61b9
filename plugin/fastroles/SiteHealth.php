<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/** The test and the info section in Tools > Site Health. */
final class SiteHealth {
	/**
	 * @param array{direct?: array<string, mixed>} $tests
	 * @return array{direct?: array<string, mixed>}
	 */
	public static function add_test( array $tests ): array {
		// The weekly run has no user, and feeds the count of problems on the dashboard.
		if ( current_user_can( 'view_site_health_checks' ) || wp_doing_cron() ) {
			$tests['direct']['fastroles'] = [
				'label' => 'fastroles',
				'test'  => [ self::class, 'run_test' ],
			];
		}
		return $tests;
	}

	/**
	 * @param array<string, mixed> $sections
	 * @return array<string, mixed>
	 */
	public static function add_info( array $sections ): array {
		if ( ! current_user_can( 'view_site_health_checks' ) ) {
			return $sections;
		}
		$facts = self::facts();
		if ( Extension::is_available() ) {
			$none = [ __( 'None', 'fastroles' ) ];
			$facts += self::numbered( __( 'Repeated role change', 'fastroles' ), self::caller_lines() ?: $none );
			$facts += self::numbered( __( 'Finding', 'fastroles' ), self::finding_lines( Extension::findings() ) ?: $none );
		}
		$fields = [];
		foreach ( $facts as $label => $value ) {
			// WordPress escapes the label and the value of a field.
			$fields[ $label ] = [
				'label' => $label,
				'value' => $value,
			];
		}
		$sections['fastroles'] = [
			'label'  => 'fastroles',
			'fields' => $fields,
		];
		return $sections;
	}

	/**
	 * @return array{test: string, label: string, status: string, badge: array{label: string, color: string}, description: string, actions: string}
	 */
	public static function run_test(): array {
		$findings = Extension::is_available() ? Extension::findings() : [];
		$callers  = Extension::is_available() ? self::caller_lines() : [];

		if ( [] !== $findings ) {
			$status = in_array( 'error', array_column( $findings, 'severity' ), true ) ? 'critical' : 'recommended';
			$label  = __( 'fastroles found a problem in the stored roles', 'fastroles' );
		} elseif ( Extension::is_assisted() ) {
			$status = Extension::is_assisted_by_choice() ? 'good' : 'recommended';
			$label  = __( 'fastroles runs in assisted mode, and the stored roles are sound', 'fastroles' );
		} elseif ( null !== Extension::why_inactive() ) {
			$status = 'recommended';
			$label  = __( 'fastroles is not active', 'fastroles' );
		} else {
			$status = 'good';
			$label  = __( 'fastroles is active, and the stored roles are sound', 'fastroles' );
		}

		$facts = [];
		foreach ( self::facts() as $name => $value ) {
			$facts[] = "$name: $value";
		}
		return [
			'test'        => 'fastroles',
			'label'       => $label,
			'status'      => $status,
			'badge'       => [
				'label' => [] === $findings ? __( 'Performance', 'fastroles' ) : __( 'Security', 'fastroles' ),
				'color' => 'blue',
			],
			'description' => self::html_list( __( 'Findings', 'fastroles' ), self::finding_lines( $findings ) )
				. self::html_list( __( 'The extension', 'fastroles' ), $facts )
				. self::html_list( __( 'Code that repeats role changes (tell its author if the calls grow with each request)', 'fastroles' ), $callers ),
			'actions'     => '',
		];
	}

	/**
	 * @return array<string, string> Values by label.
	 */
	private static function facts(): array {
		$reason = Extension::why_inactive();
		if ( null === $reason ) {
			$active = __( 'Yes', 'fastroles' );
		} elseif ( Extension::is_assisted() ) {
			/* translators: %s: the reason */
			$active = sprintf( __( 'In assisted mode: %s', 'fastroles' ), $reason );
		} else {
			/* translators: %s: the reason */
			$active = sprintf( __( 'No: %s', 'fastroles' ), $reason );
		}
		$facts = [ __( 'Active', 'fastroles' ) => $active ] + Extension::gains();
		if ( ! Extension::is_available() ) {
			return $facts;
		}
		$status = fastroles_status();
		$cache  = $status['cache'];
		$writes = $status['writes'];

		$facts[ __( 'Version', 'fastroles' ) ]    = $status['version'];
		$facts[ __( 'Write mode', 'fastroles' ) ] = $status['write_mode'];

		$facts[ __( 'Cache (whole server)', 'fastroles' ) ] = $cache['enabled']
			? sprintf(
				/* translators: 1, 2: sizes; 3, 4, 5: counts */
				__( '%1$s of %2$s used; role sets: %3$s, hits: %4$s, misses: %5$s', 'fastroles' ),
				(string) size_format( $cache['used_bytes'] ),
				(string) size_format( $cache['size_bytes'] ),
				number_format_i18n( $cache['entries'] ),
				number_format_i18n( $cache['hits'] ),
				number_format_i18n( $cache['misses'] )
			)
			/* translators: %s: the reason */
			: sprintf( __( 'Off: %s', 'fastroles' ), (string) $cache['reason'] );

		$facts[ __( 'Writes (whole server)', 'fastroles' ) ] = sprintf(
			/* translators: 1, 2, 3, 4: counts */
			__( '%1$s avoided, %2$s made, %3$s merged, %4$s failed', 'fastroles' ),
			number_format_i18n( $writes['avoided'] ),
			number_format_i18n( $writes['made'] ),
			number_format_i18n( $writes['merged'] ),
			number_format_i18n( $writes['failed'] )
		);
		if ( [] !== $status['shortcuts']['unknown_code'] ) {
			$facts[ __( 'Unknown core code, run as PHP', 'fastroles' ) ] = implode( ', ', $status['shortcuts']['unknown_code'] );
		}
		return $facts;
	}

	/**
	 * @return list<string>
	 */
	private static function caller_lines(): array {
		$lines = [];
		foreach ( Extension::callers() as $caller ) {
			$lines[] = sprintf(
				/* translators: 1: a plugin or theme; 2: a file; 3: a line number; 4, 5: counts */
				__( '%1$s, at %2$s:%3$d (calls: %4$s, writes avoided: %5$s)', 'fastroles' ),
				$caller['source'],
				$caller['file'],
				$caller['line'],
				number_format_i18n( $caller['calls'] ),
				number_format_i18n( $caller['writes_avoided'] )
			);
		}
		return $lines;
	}

	/**
	 * @param list<array{cause: string, remedy: string, ...}> $findings
	 * @return list<string>
	 */
	private static function finding_lines( array $findings ): array {
		$lines = [];
		foreach ( $findings as $finding ) {
			$lines[] = "{$finding['cause']} {$finding['remedy']}";
		}
		return $lines;
	}

	/**
	 * @param list<string> $lines
	 * @return array<string, string> The lines by label, which has a number if there are several.
	 */
	private static function numbered( string $label, array $lines ): array {
		$facts = [];
		foreach ( $lines as $index => $line ) {
			$facts[ count( $lines ) > 1 ? $label . ' ' . ( $index + 1 ) : $label ] = $line;
		}
		return $facts;
	}

	/**
	 * @param list<string> $lines Plain text.
	 */
	private static function html_list( string $heading, array $lines ): string {
		$items = '';
		foreach ( $lines as $line ) {
			$items .= '<li>' . esc_html( $line ) . '</li>';
		}
		return '' === $items ? '' : '<p><strong>' . esc_html( $heading ) . "</strong></p><ul>$items</ul>";
	}
}
