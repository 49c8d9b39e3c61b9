<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Gate;

use Fastroles\Plugin\Callers;
use Fastroles\Plugin\Owners;
use Fastroles\Plugin\Text;
use RuntimeException;

use function WP_CLI\Utils\get_php_binary;

/**
 * One kind of request, served by WordPress's own entry point in a new PHP process without WP-CLI.
 *
 * @phpstan-import-type Caller from Callers
 * @phpstan-import-type Recorded from Callers
 * @phpstan-type Report array{status: array<string, mixed>|null, callers: list<Recorded>, is_hook_done: bool, user: int, fatal: array{message: string, file: string, line: int}|null}
 */
final class Visit {
	private const SECONDS = 120;

	private string $script;
	private string $url;
	/** The hook that the request must get through. */
	private string $hook;
	private ?Login $login;

	public function __construct( string $script, string $url, string $hook, ?Login $login ) {
		$this->script = $script;
		$this->url    = $url;
		$this->hook   = $hook;
		$this->login  = $login;
	}

	/**
	 * @return array{callers: list<Caller>, gap: string|null} With what the request left out, if it ended early.
	 * @throws RuntimeException If it can't tell what the request did.
	 */
	public function make(): array {
		$report = $this->report();
		$fatal  = $report['fatal'];
		if ( null !== $fatal ) {
			$message = Text::printable( explode( "\n", $fatal['message'] )[0] );
			throw new RuntimeException( 'it died at ' . Owners::short_path( $fatal['file'] ) . ":{$fatal['line']}: $message" );
		}
		$reason = Gate::why_blind( $report['status'] );
		if ( null !== $reason ) {
			throw new RuntimeException( $reason );
		}
		$gap = null;
		if ( ! $report['is_hook_done'] ) {
			$gap = "it ended before $this->hook was through, as after a redirect";
		} elseif ( null !== $this->login && $report['user'] !== $this->login->user ) {
			$gap = 'the site did not accept the login';
		}
		return [ 'callers' => Callers::named( Gate::with_nameless( $report['callers'], $report['status'] ) ), 'gap' => $gap ];
	}

	/**
	 * @return Report
	 */
	private function report(): array {
		$job    = [
			'script'  => ABSPATH . $this->script,
			'url'     => $this->url,
			'hook'    => $this->hook,
			'cookies' => null === $this->login ? [] : $this->login->cookies(),
		];
		$input  = self::temporary_file();
		$errors = self::temporary_file();
		$result = self::temporary_file();
		// The cookies must not show in the list of processes.
		fwrite( $input, serialize( $job ) );
		rewind( $input );

		$ini     = php_ini_loaded_file();
		$command = [ get_php_binary(), ...( false === $ini ? [] : [ '-c', $ini ] ), __DIR__ . '/serve-request.php' ];
		$pipes   = [];
		/** @mago-expect analysis:possibly-invalid-argument It knows only three descriptors. */
		$process = proc_open( $command, [ $input, [ 'file', '/dev/null', 'w' ], $errors, $result ], $pipes, ABSPATH );
		if ( false === $process ) {
			throw new RuntimeException( 'PHP could not be started' );
		}
		self::wait_for( $process );

		rewind( $result );
		/** @var Report|false $report */
		$report = unserialize( (string) stream_get_contents( $result ), [ 'allowed_classes' => false ] );
		if ( false === $report ) {
			rewind( $errors );
			throw new RuntimeException( rtrim( 'it ended without a report. ' . Text::printable( trim( (string) stream_get_contents( $errors, 300 ) ) ), '. ' ) );
		}
		return $report;
	}

	/**
	 * @param resource $process
	 * @mago-expect analysis:missing-parameter-type A resource has no type name.
	 */
	private static function wait_for( $process ): void {
		$deadline = time() + self::SECONDS;
		while ( proc_get_status( $process )['running'] ) {
			if ( time() > $deadline ) {
				proc_terminate( $process, 9 );
				throw new RuntimeException( 'it took longer than ' . self::SECONDS . ' seconds' );
			}
			usleep( 10000 );
		}
	}

	/**
	 * @return resource
	 * @mago-expect analysis:missing-return-type A resource has no type name.
	 */
	private static function temporary_file() {
		$file = tmpfile();
		if ( false === $file ) {
			throw new RuntimeException( 'no temporary file could be made' );
		}
		return $file;
	}
}
