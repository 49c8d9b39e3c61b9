<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use Fastroles\Plugin\Gate\Verdict;
use RuntimeException;
use WP_CLI;

/**
 * Reports on the fastroles extension, on the stored roles and on capability checks, and deploys roles.
 *
 * @phpstan-import-type Finding from Findings
 */
final class Command {
	private const OWN_COUNTERS = 'This WP-CLI process has its own cache and counters. Site Health shows those of the web server.';

	private const FINDING_FIELDS = 'severity,code,role,offset,cause,remedy,commands';

	/**
	 * Shows the mode. Exits with 1 unless it is native, or assisted because fastroles.mode asks for that.
	 *
	 * ## OPTIONS
	 *
	 * [--format=<format>]
	 * : How to print the result.
	 * ---
	 * default: table
	 * options:
	 *   - table
	 *   - csv
	 *   - json
	 *   - yaml
	 * ---
	 *
	 * @param list<string>           $_args
	 * @param array{format?: string} $options
	 */
	public function status( array $_args, array $options ): void {
		$reason = Extension::why_inactive();
		$status = Extension::is_available() ? fastroles_status() : [ 'active' => false, 'reason' => $reason, 'mode' => 'off' ];
		$output = new Output( $options );

		if ( $output->is_nested() ) {
			$output->nested( $status );
		} else {
			$output->items( self::rows( $status ) );
		}
		foreach ( Extension::gains() as $label => $sentences ) {
			$output->note( "$label: $sentences" );
		}
		if ( Extension::is_available() ) {
			$output->note( self::OWN_COUNTERS );
		}
		if ( null !== $reason && ! Extension::is_assisted_by_choice() ) {
			WP_CLI::error( ( Extension::is_assisted() ? 'fastroles runs in assisted mode' : 'fastroles is not active' ) . ": $reason" );
		}
	}

	/**
	 * Lists the code that changed roles while this command loaded WordPress.
	 *
	 * For the field `runs` it starts WordPress a second time, and sees which lines run again.
	 *
	 * ## OPTIONS
	 *
	 * [--strict]
	 * : A gate for CI. It also makes web requests, each twice, and adds the field `seen_in`.
	 * Exits with 1 if a line changes roles in every request of a kind, or if it can't tell.
	 *
	 * [--requests=<kinds>]
	 * : The kinds of request that --strict makes. By default all: cli,visitor,user,admin,rest.
	 *
	 * [--fields=<fields>]
	 * : The columns to print. By default all: source,file,line,calls,writes_avoided,writes,requests,runs,called_by,called_from.
	 *
	 * [--format=<format>]
	 * : How to print the result.
	 * ---
	 * default: table
	 * options:
	 *   - table
	 *   - csv
	 *   - json
	 *   - yaml
	 *   - count
	 * ---
	 *
	 * @param list<string>                                                                   $_args
	 * @param array{fields?: string, format?: string, strict?: bool|string, requests?: string} $options
	 */
	public function callers( array $_args, array $options ): void {
		if ( Output::flag( $options, 'strict' ) ) {
			Verdict::give( $options['requests'] ?? null, new Output( $options ) );
			return;
		}
		if ( Extension::is_off() ) {
			WP_CLI::error( 'fastroles is not active: ' . (string) Extension::why_inactive() );
		}
		$output  = new Output( $options );
		$callers = Callers::all();
		if ( [] === $callers && 'table' === $output->format ) {
			WP_CLI::success( 'No code repeated a role change.' );
		} else {
			$output->items( $output->shows( 'runs' ) ? SecondStart::judge( $callers ) : $callers );
		}
		$output->note( self::OWN_COUNTERS );
		$output->note( 'Only WordPress\'s start was run: not admin_init, template_redirect or code for logged-in users. --strict runs those too.' );
	}

	/**
	 * Examines the site's stored roles, and changes nothing. Exits with 1 if it finds an error.
	 *
	 * ## OPTIONS
	 *
	 * [--strict]
	 * : Exit with 1 for a warning too. A finding of the severity info never fails.
	 *
	 * [--network]
	 * : Check every site of the network, and add the field `site`.
	 *
	 * [--fields=<fields>]
	 * : The columns to print.
	 * ---
	 * default: severity,code,role,offset,cause,remedy,commands
	 * ---
	 *
	 * [--format=<format>]
	 * : How to print the result.
	 * ---
	 * default: table
	 * options:
	 *   - table
	 *   - csv
	 *   - json
	 *   - yaml
	 *   - count
	 * ---
	 *
	 * @param list<string>                                                                       $_args
	 * @param array{fields?: string, format?: string, strict?: bool|string, network?: bool|string} $options
	 */
	public function check( array $_args, array $options ): void {
		if ( ! Extension::is_available() ) {
			WP_CLI::error( Extension::why_unavailable() );
		}
		try {
			$sites = new Sites( Output::flag( $options, 'network' ) );
		} catch ( RuntimeException $error ) {
			WP_CLI::error( $error->getMessage() );
		}
		if ( $sites->is_network && self::FINDING_FIELDS === ( $options['fields'] ?? null ) ) {
			$options['fields'] = 'site,' . self::FINDING_FIELDS;
		}
		$output   = new Output( $options );
		$findings = $sites->is_network ? NetworkCheck::findings( $sites, 'table' === $output->format ) : Findings::all();
		$worst    = Findings::worst( $findings );
		if ( 'table' !== $output->format ) {
			$output->items( $findings );
		} else {
			self::print_findings( $findings, $output );
			if ( null === $worst ) {
				WP_CLI::success( $sites->is_network ? 'The stored roles of all ' . count( $sites->ids ) . ' sites are sound.' : 'The stored roles are sound.' );
			}
		}
		if ( is_multisite() && ! $sites->is_network ) {
			$output->note( 'Only ' . Sites::address( get_current_blog_id() ) . ' was checked. --network checks every site.' );
		}
		if ( 'error' === $worst || ( 'warning' === $worst && Output::flag( $options, 'strict' ) ) ) {
			WP_CLI::error( 'The stored roles did not pass the check.' );
		}
	}

	/**
	 * Lists who can administer the site, and how. It works without the extension.
	 *
	 * ## OPTIONS
	 *
	 * [--fields=<fields>]
	 * : The columns to print.
	 * ---
	 * default: id,login,through,capabilities
	 * ---
	 *
	 * [--format=<format>]
	 * : How to print the result.
	 * ---
	 * default: table
	 * options:
	 *   - table
	 *   - csv
	 *   - json
	 *   - yaml
	 *   - count
	 * ---
	 *
	 * @param list<string>                            $_args
	 * @param array{fields?: string, format?: string} $options
	 */
	public function admins( array $_args, array $options ): void {
		$output         = new Output( $options );
		$administrators = new Administrators();
		$output->items( $administrators->rows );
		array_map( [ $output, 'note' ], $administrators->notes );
	}

	/**
	 * Tells why a user has a capability or not. Exits with 0 if allowed, 1 if denied, and 2 if it can't tell.
	 *
	 * ## OPTIONS
	 *
	 * <user>
	 * : An ID, a login or an email address. 0 is a visitor.
	 *
	 * <capability>
	 * : What to check, as for user_can().
	 *
	 * [<id>]
	 * : The post, user or other object that the check is about.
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
	 *     wp fastroles explain alice edit_post 42
	 *
	 * @param array{0: string, 1: string, 2?: string} $args
	 * @param array{format?: string}                  $options
	 */
	public function explain( array $args, array $options ): void {
		try {
			$question = new Question( $args[0], $args[1], $args[2] ?? '' );
			$answer   = $question->answer();
		} catch ( RuntimeException $error ) {
			WP_CLI::error( $error->getMessage(), 2 );
		}
		$sentences = [ Sentences::verdict( $question, $answer ), ...Sentences::reasons( $question, $answer ) ];
		$output    = new Output( $options );
		if ( $output->is_nested() ) {
			$output->nested( $answer + [ 'sentences' => $sentences ] );
		} else {
			WP_CLI::line( implode( "\n", $sentences ) );
		}
		if ( ! $answer['allowed'] ) {
			WP_CLI::halt( 1 );
		}
	}

	/**
	 * A table wraps and cuts its cells, so the commands follow it.
	 *
	 * @param list<Finding> $findings
	 */
	private static function print_findings( array $findings, Output $output ): void {
		$rows = [];
		foreach ( $findings as $finding ) {
			// In a pipe, a row is a line.
			$finding['remedy'] = strtr( $finding['remedy'], "\n", ' ' );
			$rows[]            = array_replace( $finding, [ 'users' => implode( ', ', array_column( $finding['users'], 'login' ) ) ] );
		}
		if ( [] !== $rows ) {
			$output->items( $rows, [ 'commands' ] );
		}
		foreach ( $output->shows( 'commands' ) ? $findings : [] as $finding ) {
			if ( [] !== $finding['commands'] ) {
				// The heading may be pasted too, and not every shell takes # for a comment.
				$role = null === $finding['role'] ? '' : ': ' . (string) preg_replace( '/[^A-Za-z0-9_-]+/', '_', $finding['role'] );
				$site = isset( $finding['site'] ) ? (string) preg_replace( '~[^A-Za-z0-9_./:-]+~', '_', $finding['site'] ) . ' ' : '';
				WP_CLI::line( "\n# $site{$finding['code']}$role\n" . implode( "\n", $finding['commands'] ) );
			}
		}
	}

	/**
	 * @param array<array-key, scalar|null|array<array-key, mixed>> $status
	 * @return list<array{field: string, value: string}> With names such as cache.hits.
	 */
	private static function rows( array $status ): array {
		$rows = [];
		foreach ( $status as $name => $part ) {
			$values = is_array( $part ) ? $part : [ '' => $part ];
			foreach ( array_map( [ self::class, 'text' ], $values ) as $key => $text ) {
				$rows[] = [
					'field' => rtrim( "$name.$key", '.' ),
					'value' => $text,
				];
			}
		}
		return $rows;
	}

	/**
	 * @param mixed $value
	 * @mago-expect analysis:missing-parameter-type PHP 7.4 has no `mixed`.
	 */
	private static function text( $value ): string {
		return is_string( $value ) || null === $value ? (string) $value : (string) wp_json_encode( $value );
	}
}
