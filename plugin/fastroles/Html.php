<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/** The markup that the page and Site Health share. */
final class Html {
	/** Copies through a selection, since the clipboard's API needs HTTPS. */
	private const SCRIPT = <<<'JS'
		document.addEventListener( 'click', ( { target } ) => {
			if ( target.matches( '.fastroles-copy' ) ) {
				getSelection().selectAllChildren( target.previousElementSibling );
				target.nextElementSibling.textContent = document.execCommand( 'copy' ) ? target.dataset.done : target.dataset.failed;
			}
		} );
		document.addEventListener( 'focusin', ( { target } ) => target.matches( '.fastroles-command' ) && getSelection().selectAllChildren( target ) );
		addEventListener( 'load', () => document.getElementById( 'fastroles-answer' )?.focus() );
		JS;

	public static function add_script(): void {
		if ( in_array( $GLOBALS['hook_suffix'] ?? '', [ 'site-health.php', 'tools_page_' . Page::SLUG ], true ) ) {
			wp_add_inline_script( 'common', self::SCRIPT );
		}
	}

	/** Unlike esc_html(), this shows a name such as "a&amp;b" as it is stored, and keeps a command exact. */
	public static function text( string $text ): string {
		return htmlspecialchars( $text, ENT_QUOTES | ENT_SUBSTITUTE, 'UTF-8' );
	}

	/** An element that holds plain text. */
	public static function element( string $tag, string $text, string $class = '' ): string {
		return "<$tag" . ( '' === $class ? '' : " class=\"$class\"" ) . '>' . nl2br( self::text( $text ), false ) . "</$tag>";
	}

	/**
	 * A click or the Tab key selects a command. A long one wraps, but is copied as one line.
	 *
	 * @param list<string> $commands
	 */
	public static function commands( array $commands ): string {
		$style = 'max-height:7.5em;overflow-y:auto;margin:6px 0;padding:6px 8px;background:#f0f0f1;font-size:12px;white-space:pre-wrap;overflow-wrap:anywhere;-webkit-user-select:all;user-select:all';
		$html  = '';
		foreach ( $commands as $command ) {
			$html .= '<pre class="fastroles-command" dir="ltr" tabindex="0" role="group" aria-label="' . esc_attr__( 'Command', 'fastroles' ) . "\" style=\"$style\">" . self::text( $command ) . '</pre>'
				. '<button type="button" class="button fastroles-copy" data-done="' . esc_attr__( 'Copied.', 'fastroles' ) . '" data-failed="' . esc_attr__( 'It is selected. Copy it with your keyboard.', 'fastroles' ) . '">'
				. esc_html__( 'Copy command', 'fastroles' ) . '</button><span role="status" style="margin:0 8px"></span>';
		}
		return $html;
	}

	public static function link( string $url, string $text ): string {
		return '' === $url ? self::text( $text ) : '<a href="' . esc_url( $url ) . '">' . self::text( $text ) . '</a>';
	}

	/**
	 * @param array{id: int, login: string, ...} $user
	 */
	public static function user( array $user ): string {
		// Core's function for the link loads the user, whose meta may be damaged.
		return self::link( current_user_can( 'edit_users' ) ? admin_url( "user-edit.php?user_id={$user['id']}" ) : '', $user['login'] );
	}

	/**
	 * @param list<array{id: int, login: string}> $users
	 */
	public static function users( array $users ): string {
		return [] === $users ? '' : '<p>' . esc_html__( 'Among the users:', 'fastroles' ) . ' ' . implode( ', ', array_map( [ self::class, 'user' ], $users ) ) . '</p>';
	}

	/**
	 * @param list<string> $items HTML.
	 */
	public static function items( array $items ): string {
		return [] === $items ? '' : '<ul style="overflow-wrap:anywhere"><li>' . implode( '</li><li>', $items ) . '</li></ul>';
	}

	/**
	 * @param array<string, string>       $headings Plain text, by the column's class.
	 * @param list<array<string, string>> $rows     HTML, by the column's class.
	 */
	public static function table( string $id, array $headings, array $rows ): string {
		$html = "<div class=\"fastroles-table\"><table id=\"$id\" class=\"widefat striped\"><thead><tr>";
		foreach ( $headings as $column => $heading ) {
			$html .= "<th scope=\"col\" class=\"$column\">" . self::text( $heading ) . '</th>';
		}
		$html .= '</tr></thead><tbody>';
		foreach ( $rows as $row ) {
			$html .= '<tr>';
			foreach ( $row as $column => $cell ) {
				$html .= '<td data-label="' . self::text( $headings[ $column ] ) . "\" class=\"$column\">$cell</td>";
			}
			$html .= '</tr>';
		}
		return "$html</tbody></table></div>";
	}
}
