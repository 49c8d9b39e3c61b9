<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use RuntimeException;

/** Tools > Role Diagnostics. It changes nothing, so its form needs no nonce and an answer has a link. */
final class Page {
	public const SLUG = 'fastroles';

	private const STYLE = <<<'CSS'
		.fastroles { max-width: 1200px; }
		.fastroles h2 { margin: 1.8em 0 .4em; }
		.fastroles form { display: flex; flex-wrap: wrap; gap: 12px; align-items: flex-end; }
		.fastroles label { display: block; margin-bottom: 4px; font-weight: 600; }
		.fastroles form .button { margin: 0; }
		.fastroles #fastroles-answer { margin: 16px 0 0; overflow-wrap: anywhere; }
		.fastroles #fastroles-answer ul { margin: 0 0 10px; padding-inline-start: 18px; list-style: disc; }
		.fastroles-table { overflow-x: auto; }
		.fastroles h2 + .fastroles-table { margin-top: 12px; }
		.fastroles-table .widefat td p { margin: 0 0 4px; }
		.fastroles-table .detail { color: #50575e; font-family: Consolas, Monaco, monospace; font-size: 12px; }
		.fastroles-table td :is(p, strong) { overflow-wrap: anywhere; }
		.fastroles-table .place { min-width: 180px; }
		.fastroles-table .cause { width: 38%; }
		.fastroles-table :is(.severity, .runs) { width: 1%; white-space: nowrap; }
		.fastroles-table .widefat :is(.requests, .calls, .writes, .avoided) { width: 1%; text-align: end; white-space: nowrap; }
		.fastroles-table :is(.is-error, .is-every_request) { color: #b32d2e; font-weight: 600; }
		.fastroles-table .is-warning { color: #8a6100; font-weight: 600; }
		.fastroles #fastroles-answer:focus { outline: 2px solid #2271b1; }
		@media (max-width: 782px) {
			.fastroles-table thead { display: none; }
			.fastroles .fastroles-table .widefat td[class] { display: block; width: auto; min-width: 0; padding-block: 4px; text-align: start; white-space: normal; }
			.fastroles-table :is(.runs, .requests, .calls, .writes, .avoided, .through, .capabilities)::before { content: attr(data-label) ": "; }
		}
		CSS;

	/** A site's own administrator can hand out capabilities, but the users and the code are the whole network's. */
	public static function may_view(): bool {
		return current_user_can( 'view_site_health_checks' )
			&& ( is_multisite() ? is_super_admin() : current_user_can( 'manage_options' ) );
	}

	public static function url(): string {
		return admin_url( 'tools.php?page=' . self::SLUG );
	}

	public static function title(): string {
		return __( 'Role Diagnostics', 'fastroles' );
	}

	public static function register(): void {
		if ( self::may_view() ) {
			$hook = (string) add_management_page( self::title(), self::title(), 'view_site_health_checks', self::SLUG, [ self::class, 'render' ] );
			add_action( "admin_print_styles-$hook", static fn (): bool => wp_add_inline_style( 'common', self::STYLE ) );
		}
	}

	public static function render(): void {
		$html = Extension::is_available()
			? self::explain_section() . self::findings_section() . self::administrators_section() . self::callers_section()
			: '<div class="notice notice-warning inline">' . Html::element( 'p', Extension::why_unavailable() ) . '</div>' . self::administrators_section();
		echo '<div class="wrap fastroles">', Html::element( 'h1', self::title() ), $html, '</div>';
	}

	private static function explain_section(): string {
		return Html::element( 'h2', __( 'Explain a check', 'fastroles' ) )
			. Html::element( 'p', __( 'See why a user may or may not do something. User 0 is a visitor. A capability such as edit_post also needs the ID of its post.', 'fastroles' ) )
			. '<form method="get" action="' . esc_url( admin_url( 'tools.php' ) ) . '">'
			. '<input type="hidden" name="page" value="' . self::SLUG . '">'
			. self::field( 'user', __( 'User (ID, login or email)', 'fastroles' ), 'size="26" required' )
			. self::field( 'capability', __( 'Capability', 'fastroles' ), 'size="26" required' )
			. self::field( 'id', __( 'ID (optional)', 'fastroles' ), 'size="10"' )
			. Html::element( 'button', __( 'Explain', 'fastroles' ), 'button button-primary' )
			. '</form>'
			. ( isset( $_GET['user'] ) || isset( $_GET['capability'] ) ? self::answer() : '' );
	}

	private static function field( string $name, string $label, string $attributes ): string {
		return "<div><label for=\"fastroles-$name\">" . Html::text( $label ) . '</label>'
			. "<input type=\"text\" id=\"fastroles-$name\" name=\"$name\" value=\"" . Html::text( self::typed( $name ) ) . '"'
			. " autocapitalize=\"off\" spellcheck=\"false\" $attributes></div>";
	}

	private static function typed( string $name ): string {
		$value = $_GET[ $name ] ?? '';
		return is_string( $value ) ? trim( stripslashes( $value ) ) : '';
	}

	private static function answer(): string {
		try {
			$question = new Question( self::typed( 'user' ), self::typed( 'capability' ), self::typed( 'id' ) );
			$answer   = $question->answer();
		} catch ( RuntimeException $error ) {
			return self::notice( 'warning', Html::element( 'p', $error->getMessage() ) );
		}
		$better = Causes::better_question( $question, $answer );
		$offer  = '';
		if ( null !== $better ) {
			$query = [ 'user' => self::typed( 'user' ), 'capability' => $better->capability, 'id' => $better->id ];
			/* translators: %s: a capability */
			$offer = '<p>' . Html::link( self::url() . '&' . http_build_query( $query, '', '&' ), sprintf( __( 'Explain "%s" instead', 'fastroles' ), $better->capability ) ) . '</p>';
		}
		return self::notice(
			Causes::is_misleading( $answer ) ? 'warning' : ( $answer['allowed'] ? 'success' : 'error' ),
			'<p>' . Html::element( 'strong', Sentences::verdict( $question, $answer ) ) . '</p>'
				. Html::items( array_map( [ Html::class, 'text' ], Sentences::reasons( $question, $answer ) ) ) . $offer
		);
	}

	/** WordPress moves a notice to the top unless it is inline. */
	private static function notice( string $kind, string $html ): string {
		return "<div id=\"fastroles-answer\" tabindex=\"-1\" class=\"notice notice-$kind inline\">$html</div>";
	}

	private static function findings_section(): string {
		$rows = [];
		foreach ( Findings::all() as $finding ) {
			$rows[] = [
				'severity' => Html::element( 'span', Findings::severity_label( $finding['severity'] ), "is-{$finding['severity']}" ),
				'cause'    => Html::element( 'p', $finding['cause'] ) . Html::users( $finding['users'] ) . Html::element( 'p', $finding['code'], 'detail' ),
				'remedy'   => Html::element( 'p', $finding['remedy'] ) . Html::commands( $finding['commands'] ),
			];
		}
		$headings = [
			'severity' => __( 'Severity', 'fastroles' ),
			'cause'    => __( 'Finding', 'fastroles' ),
			'remedy'   => __( 'Remedy', 'fastroles' ),
		];
		return Html::element( 'h2', __( 'Findings', 'fastroles' ) )
			. ( [] === $rows ? Html::element( 'p', __( 'The stored roles are sound.', 'fastroles' ) ) : Html::table( 'fastroles-findings', $headings, $rows ) );
	}

	private static function administrators_section(): string {
		$administrators = new Administrators();
		$rows           = [];
		foreach ( $administrators->rows as $row ) {
			$rows[] = [
				'user'         => '<strong>' . Html::user( $row ) . '</strong>',
				'through'      => Html::text( $row['through'] ),
				'capabilities' => Html::element( 'span', $row['capabilities'], 'detail' ),
			];
		}
		$headings = [
			'user'         => __( 'User', 'fastroles' ),
			'through'      => __( 'Through', 'fastroles' ),
			'capabilities' => __( 'Capabilities', 'fastroles' ),
		];
		return Html::element( 'h2', __( 'Who can administer this site', 'fastroles' ) )
			. Html::element( 'p', implode( ' ', $administrators->notes ) )
			. Html::table( 'fastroles-administrators', $headings, $rows );
	}

	private static function callers_section(): string {
		$heading = Html::element( 'h2', __( 'Code that changes roles', 'fastroles' ) );
		if ( Extension::is_off() ) {
			/* translators: %s: the reason */
			return $heading . Html::element( 'p', sprintf( __( 'Nothing is recorded, because fastroles is not active: %s', 'fastroles' ), (string) Extension::why_inactive() ) );
		}
		foreach ( Writes::facts() as $label => $value ) {
			$heading .= Html::element( 'p', "$label: $value" );
		}
		$rows = [];
		foreach ( Callers::all() as $caller ) {
			$place = Html::element( 'strong', $caller['source'] ) . Html::element( 'p', "{$caller['file']}:{$caller['line']}", 'detail' );
			if ( null !== $caller['called_by'] ) {
				/* translators: %s: a plugin or theme */
				$place .= Html::element( 'strong', sprintf( __( 'Called by %s', 'fastroles' ), $caller['called_by'] ) )
					. Html::element( 'p', (string) $caller['called_from'], 'detail' );
			}
			$rows[] = [
				'place'    => $place,
				'runs'     => Html::element( 'span', Callers::runs_label( $caller['runs'] ), "is-{$caller['runs']}" ),
				'requests' => Html::text( number_format_i18n( $caller['requests'] ) ),
				'calls'    => Html::text( number_format_i18n( $caller['calls'] ) ),
				'writes'   => Html::text( number_format_i18n( $caller['writes'] ) ),
				'avoided'  => Html::text( number_format_i18n( $caller['writes_avoided'] ) ),
			];
		}
		if ( [] === $rows ) {
			return $heading . Html::element( 'p', __( 'No plugin or theme has changed a role since the server started.', 'fastroles' ) );
		}
		$headings = [
			'place'    => __( 'Plugin or theme', 'fastroles' ),
			'runs'     => __( 'Runs', 'fastroles' ),
			'requests' => __( 'Requests', 'fastroles' ),
			'calls'    => __( 'Calls', 'fastroles' ),
			'writes'   => __( 'Writes', 'fastroles' ),
			'avoided'  => __( 'Writes avoided', 'fastroles' ),
		];
		return $heading
			. Html::element( 'p', __( 'Counted since the server started. Roles are stored, so a change is needed only once. Tell the author of a line that runs in every request: it ran even for this page.', 'fastroles' ) )
			. Html::table( 'fastroles-callers', $headings, $rows );
	}
}
