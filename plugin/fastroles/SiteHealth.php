<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/**
 * The test and the info section in Tools > Site Health.
 *
 * @phpstan-import-type Finding from Findings
 * @phpstan-type Field array{label: string, value: string, private: bool}
 */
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
		$fields = self::fields( self::facts() );
		if ( Extension::is_available() ) {
			$none    = [ __( 'None', 'fastroles' ) ];
			$fields += self::fields( self::numbered( __( 'Repeated role change', 'fastroles' ), self::caller_lines() ?: $none ) );
			$fields += self::finding_fields( Findings::all() ) ?: self::fields( self::numbered( __( 'Finding', 'fastroles' ), $none ) );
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
		$findings = Extension::is_available() ? Findings::all() : [];
		$callers  = Extension::is_available() ? self::caller_lines() : [];
		$worst    = Findings::worst( $findings );

		if ( 'error' !== $worst && Writes::are_failing() ) {
			$status = 'critical';
			$label  = __( 'The database has refused to store a change to roles or capabilities', 'fastroles' );
		} elseif ( null !== $worst ) {
			$status = 'error' === $worst ? 'critical' : 'recommended';
			$label  = __( 'fastroles found a problem in the stored roles', 'fastroles' );
		} elseif ( Writes::are_steady() ) {
			$status = 'recommended';
			$label  = __( 'Roles or capabilities are written in requests that have no cause to', 'fastroles' );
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
			$facts[] = Html::text( "$name: $value" );
		}
		return [
			'test'        => 'fastroles',
			'label'       => $label,
			'status'      => $status,
			'badge'       => [
				'label' => null === $worst ? __( 'Performance', 'fastroles' ) : __( 'Security', 'fastroles' ),
				'color' => 'blue',
			],
			'description' => self::html_list( __( 'Findings', 'fastroles' ), array_map( [ self::class, 'finding_html' ], $findings ) )
				. self::html_list( __( 'The extension', 'fastroles' ), $facts )
				. self::html_list( __( 'Code that changes roles (tell its author if it runs in every request)', 'fastroles' ), array_map( [ Html::class, 'text' ], $callers ) ),
			'actions'     => Page::may_view() ? '<p><a href="' . esc_url( Page::url() ) . '">' . Html::text( Page::title() ) . '</a></p>' : '',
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
		$facts[ __( 'Write mode', 'fastroles' ) ] = ! empty( $status['write_mode_learned'] )
			? __( 'deferred, since a request wrote the roles and ended with them as they were', 'fastroles' )
			: $status['write_mode'];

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
		$facts += Writes::facts();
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
		foreach ( Callers::all() as $caller ) {
			$line = sprintf(
				/* translators: 1: a plugin or theme; 2: a file; 3: a line number; 4, 5, 7, 8: counts; 6: how often, such as "Once" */
				__( '%1$s, at %2$s:%3$d (calls: %4$s, writes avoided: %5$s). Runs: %6$s (requests: %7$s, writes: %8$s).', 'fastroles' ),
				$caller['source'],
				$caller['file'],
				$caller['line'],
				number_format_i18n( $caller['calls'] ),
				number_format_i18n( $caller['writes_avoided'] ),
				Callers::runs_label( $caller['runs'] ),
				number_format_i18n( $caller['requests'] ),
				number_format_i18n( $caller['writes'] )
			);
			if ( null !== $caller['called_by'] ) {
				/* translators: 1: a plugin or theme; 2: a file */
				$line .= ' ' . sprintf( __( 'Called by %1$s, from %2$s.', 'fastroles' ), $caller['called_by'], (string) $caller['called_from'] );
			}
			$lines[] = $line;
		}
		return $lines;
	}

	/**
	 * @param Finding $finding
	 */
	private static function finding_text( array $finding ): string {
		return Findings::severity_label( $finding['severity'] ) . ": {$finding['cause']} {$finding['remedy']}";
	}

	/**
	 * @param Finding $finding
	 */
	private static function finding_html( array $finding ): string {
		return Html::element( 'span', self::finding_text( $finding ) ) . Html::users( $finding['users'] ) . Html::commands( $finding['commands'] );
	}

	/**
	 * A field holds no markup, so each command gets one of its own.
	 *
	 * @param list<Finding> $findings
	 * @return array<string, Field>
	 */
	private static function finding_fields( array $findings ): array {
		$fields = [];
		foreach ( $findings as $index => $finding ) {
			$label   = __( 'Finding', 'fastroles' ) . ( count( $findings ) > 1 ? ' ' . ( $index + 1 ) : '' );
			$fields += self::fields( [ $label => self::finding_text( $finding ) ] );
			/* translators: %s: a label such as "Finding 2" */
			$fields += self::fields( self::numbered( sprintf( __( '%s, command', 'fastroles' ), $label ), $finding['commands'] ), true );
		}
		return $fields;
	}

	/**
	 * @param array<string, string> $facts      Values by label. WordPress escapes both.
	 * @param bool                  $is_private Keeps them out of the copy that people paste into forums.
	 * @return array<string, Field>
	 */
	private static function fields( array $facts, bool $is_private = false ): array {
		$fields = [];
		foreach ( $facts as $label => $value ) {
			$fields[ $label ] = [
				'label'   => $label,
				'value'   => $value,
				'private' => $is_private,
			];
		}
		return $fields;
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
	 * @param list<string> $items HTML.
	 */
	private static function html_list( string $heading, array $items ): string {
		return [] === $items ? '' : '<p>' . Html::element( 'strong', $heading ) . '</p>' . Html::items( $items );
	}
}
