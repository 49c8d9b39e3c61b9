<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

/** The markup that the page and Site Health share. */
final class Html {
	/** Unlike esc_html(), this shows a name such as "a&amp;b" as it is stored, and keeps a command exact. */
	public static function text( string $text ): string {
		return htmlspecialchars( $text, ENT_QUOTES | ENT_SUBSTITUTE, 'UTF-8' );
	}

	/** An element that holds plain text. */
	public static function element( string $tag, string $text, string $class = '' ): string {
		return "<$tag" . ( '' === $class ? '' : " class=\"$class\"" ) . '>' . nl2br( self::text( $text ), false ) . "</$tag>";
	}

	/**
	 * One click selects a command. A long one wraps, but is copied as one line.
	 *
	 * @param list<string> $commands
	 */
	public static function commands( array $commands ): string {
		$style = 'margin:6px 0;padding:6px 8px;background:#f0f0f1;font-size:12px;white-space:pre-wrap;overflow-wrap:anywhere;-webkit-user-select:all;user-select:all';
		$html  = '';
		foreach ( $commands as $command ) {
			$html .= "<pre dir=\"ltr\" style=\"$style\">" . self::text( $command ) . '</pre>';
		}
		return $html;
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
				$html .= "<td class=\"$column\">$cell</td>";
			}
			$html .= '</tr>';
		}
		return "$html</tbody></table></div>";
	}
}
