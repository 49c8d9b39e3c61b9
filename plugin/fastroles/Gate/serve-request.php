<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Gate;

// Serves one request for Visit. It reads the job from the standard input, and writes its report to descriptor 3.

if ( 'cli' !== PHP_SAPI ) {
	exit;
}

/** Sets the request up as a web server would, and reports when it ends. */
final class Request {
	private static bool $is_hook_done = false;
	/** @var array{type: int, message: string, file: string, line: int}|null */
	private static ?array $fatal = null;

	/**
	 * @return string The entry point to run.
	 */
	public static function begin(): string {
		/** @var array{script: string, url: string, hook: string, cookies: array<string, string>} $job */
		$job    = unserialize( (string) stream_get_contents( STDIN ), [ 'allowed_classes' => false ] );
		$url    = ( parse_url( $job['url'] ) ?: [] ) + [ 'scheme' => 'http', 'host' => 'localhost', 'path' => '/', 'query' => '' ];
		$is_tls = 'https' === $url['scheme'];
		$self   = str_replace( '//', '/', '.php' === substr( $url['path'], -4 ) ? $url['path'] : "{$url['path']}/index.php" );

		$_COOKIE = $job['cookies'];
		$_SERVER = [
			'HTTP_HOST'       => $url['host'] . ( isset( $url['port'] ) ? ":{$url['port']}" : '' ),
			'HTTPS'           => $is_tls ? 'on' : 'off',
			'PHP_SELF'        => $self,
			'QUERY_STRING'    => $url['query'],
			'REMOTE_ADDR'     => '127.0.0.1',
			'REQUEST_METHOD'  => 'GET',
			'REQUEST_URI'     => rtrim( "{$url['path']}?{$url['query']}", '?' ),
			'SCRIPT_FILENAME' => $job['script'],
			'SCRIPT_NAME'     => $self,
			'SERVER_NAME'     => $url['host'],
			'SERVER_PORT'     => (string) ( $url['port'] ?? ( $is_tls ? 443 : 80 ) ),
			'SERVER_PROTOCOL' => 'HTTP/1.1',
		] + $_SERVER;
		parse_str( $url['query'], $_GET );
		$_REQUEST = $_GET;

		// WordPress takes over the hooks that it finds in this form.
		$last                 = static fn ( callable $callback ): array => [ PHP_INT_MAX => [ [ 'function' => $callback, 'accepted_args' => 0 ] ] ];
		$GLOBALS['wp_filter'] = [
			// A page cache would answer before any plugin has run, and cron would start another request.
			'enable_loading_advanced_cache_dropin' => $last( static fn (): bool => false ),
			'pre_get_ready_cron_jobs'              => $last( static fn (): array => [] ),
			// That handler would mail the site's owner.
			'wp_fatal_error_handler_enabled'       => $last( static fn (): bool => false ),
			$job['hook']                           => $last( static fn (): bool => self::$is_hook_done = true ),
		];
		// One that is registered during shutdown comes after all others, which may change roles too.
		register_shutdown_function( 'register_shutdown_function', [ self::class, 'report' ] );
		register_shutdown_function( [ self::class, 'note_fatal_error' ] );
		chdir( dirname( $job['script'] ) );
		return $job['script'];
	}

	public static function note_fatal_error(): void {
		$error = error_get_last();
		if ( null !== $error && 0 !== ( $error['type'] & ( E_ERROR | E_PARSE | E_COMPILE_ERROR | E_USER_ERROR ) ) ) {
			self::$fatal = $error;
		}
	}

	public static function report(): void {
		$can_see = function_exists( 'fastroles_status' ) && function_exists( 'fastroles_callers' );
		$report  = [
			'status'       => $can_see ? fastroles_status() : null,
			'callers'      => $can_see ? fastroles_callers() : [],
			'is_hook_done' => self::$is_hook_done,
			'user'         => self::$is_hook_done ? get_current_user_id() : 0,
			'fatal'        => self::$fatal,
		];
		file_put_contents( 'php://fd/3', serialize( $report ) );
	}
}

// WordPress and its plugins expect the global scope.
require Request::begin();
