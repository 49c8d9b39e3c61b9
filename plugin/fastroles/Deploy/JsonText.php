<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin\Deploy;

use Fastroles\Plugin\Text;
use RuntimeException;

/**
 * A JSON file that people edit. json_decode() alone names no place for a mistake, and lets a duplicate key win.
 *
 * @phpstan-type Path list<int|string>
 */
final class JsonText {
	private const DEEPEST = 32;
	private const TOKEN   = '/\G[ \t\r\n]*+("(?:[^"\\\\\r\n]++|\\\\.)*+"|[\w.+-]++|.?)/s';

	private string $name;
	private string $text;
	private string $token = '';
	/** Where the token starts. */
	private int $offset = 0;
	/** @var Path|null */
	private ?array $sought = null;
	private int $found     = 0;

	/**
	 * @throws RuntimeException If the text is broken UTF-16.
	 */
	public function __construct( string $name, string $bytes ) {
		$this->name = $name;
		$this->text = (string) preg_replace( '/^\xEF\xBB\xBF/', '', $this->as_utf8( $bytes ) );
	}

	/**
	 * @return mixed With objects as stdClass.
	 * @throws RuntimeException With the place of the first mistake.
	 * @mago-expect analysis:missing-return-type PHP 7.4 has no `mixed`.
	 */
	public function decode() {
		$this->read_all();
		return json_decode( $this->text );
	}

	/**
	 * @param Path $path The keys that lead to the value that is wrong.
	 */
	public function mistake_at( array $path, string $message ): RuntimeException {
		$this->sought = $path;
		$this->read_all();
		return $this->mistake( $message, $this->found );
	}

	private function as_utf8( string $bytes ): string {
		// JSON starts with ASCII, so UTF-16 shows even without its byte-order mark.
		if ( 1 === preg_match( '/^(\xFF\xFE|[^\0]\0)/', $bytes ) ) {
			$encoding = 'UTF-16LE';
		} elseif ( 1 === preg_match( '/^(\xFE\xFF|\0[^\0])/', $bytes ) ) {
			$encoding = 'UTF-16BE';
		} else {
			return $bytes;
		}
		if ( ! function_exists( 'mb_check_encoding' ) || ! mb_check_encoding( $bytes, $encoding ) ) {
			throw new RuntimeException( "$this->name is UTF-16 that is broken, or PHP lacks mbstring to read it. Save it as UTF-8." );
		}
		return (string) mb_convert_encoding( $bytes, 'UTF-8', $encoding );
	}

	private function read_all(): void {
		$this->offset = 0;
		$this->token  = '';
		$this->advance();
		$this->read_value( [] );
		if ( $this->offset < strlen( $this->text ) ) {
			throw $this->unexpected( 'the end of the file' );
		}
	}

	/**
	 * @param Path $path
	 */
	private function read_value( array $path ): void {
		if ( $path === $this->sought ) {
			$this->found = $this->offset;
		}
		if ( '{' === $this->token || '[' === $this->token ) {
			$this->read_members( $path, '{' === $this->token ? '}' : ']' );
		} elseif ( $this->is_string() ) {
			$this->read_string();
		} elseif ( 1 === preg_match( '/^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?)$/', $this->token ) ) {
			$this->advance();
		} else {
			throw $this->unexpected( 'a value' );
		}
	}

	/**
	 * @param Path $path
	 */
	private function read_members( array $path, string $closing ): void {
		if ( count( $path ) >= self::DEEPEST ) {
			throw $this->mistake( 'This is nested too deeply.', $this->offset );
		}
		$this->advance();
		$keys = [];
		for ( $index = 0; $closing !== $this->token; $index++ ) {
			if ( $index > 0 ) {
				$comma = $this->offset;
				$this->skip( ',', "a comma or $closing" );
				if ( $closing === $this->token ) {
					throw $this->mistake( "JSON allows no comma before $closing. Remove this comma.", $comma );
				}
			}
			$this->read_value( [ ...$path, ']' === $closing ? $index : $this->read_key( $keys ) ] );
		}
		$this->advance();
	}

	/**
	 * @param array<array-key, true> $earlier The object's keys so far.
	 */
	private function read_key( array &$earlier ): string {
		$start = $this->offset;
		if ( ! $this->is_string() ) {
			throw $this->unexpected( 'a name in double quotes' );
		}
		$key = $this->read_string();
		if ( isset( $earlier[ $key ] ) ) {
			throw $this->mistake( 'The key "' . Text::printable( $key ) . '" is a duplicate. Keep only one.', $start );
		}
		if ( str_starts_with( $key, "\0" ) ) {
			throw $this->mistake( 'A name must not start with \u0000.', $start );
		}
		$earlier[ $key ] = true;
		$this->skip( ':', 'a colon' );
		return $key;
	}

	private function is_string(): bool {
		return strlen( $this->token ) > 1 && str_starts_with( $this->token, '"' );
	}

	private function read_string(): string {
		/** @var string|null $text */
		$text = json_decode( $this->token );
		if ( null === $text ) {
			$is_encoding = JSON_ERROR_UTF8 === json_last_error();
			throw $this->mistake( $is_encoding ? 'This text is not UTF-8. Save the file as UTF-8.' : 'This text has a tab, a control character or a wrong backslash escape.', $this->offset );
		}
		$this->advance();
		return $text;
	}

	private function skip( string $token, string $expected ): void {
		if ( $token !== $this->token ) {
			throw $this->unexpected( $expected );
		}
		$this->advance();
	}

	private function advance(): void {
		$from  = $this->offset + strlen( $this->token );
		$match = [];
		if ( 1 !== preg_match( self::TOKEN, $this->text, $match, 0, $from ) ) {
			throw $this->mistake( 'The text that follows is too long.', $from );
		}
		$this->token  = $match[1];
		$this->offset = $from + strlen( $match[0] ) - strlen( $this->token );
	}

	private function unexpected( string $expected ): RuntimeException {
		$ahead = [];
		preg_match( '/\G[^\r\n]{0,30}[\x80-\xBF]{0,3}/', $this->text, $ahead, 0, $this->offset );
		$found = '' === $this->token ? 'the file ends' : 'found: ' . Text::printable( $ahead[0] );
		return $this->mistake( "Expected $expected, but $found", $this->offset );
	}

	private function mistake( string $message, int $offset ): RuntimeException {
		$before = strtr( substr( $this->text, 0, $offset ), [ "\r\n" => "\n", "\r" => "\n" ] );
		$line   = substr_count( $before, "\n" ) + 1;
		$column = mb_strlen( (string) strrchr( "\n$before", "\n" ), 'UTF-8' );
		return new RuntimeException( "$this->name, line $line, column $column: $message" );
	}
}
