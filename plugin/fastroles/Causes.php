<?php
/**
 * @package fastroles
 */

declare(strict_types=1);

namespace Fastroles\Plugin;

use RuntimeException;

/**
 * Words the `causes` of an answer: what decided a check besides the roles, and signs of a wrong question.
 *
 * @phpstan-import-type Answer from Question
 */
final class Causes {
	/**
	 * @param Answer $answer
	 */
	public static function has( array $answer, string $code ): bool {
		return in_array( $code, array_column( $answer['causes'], 'code' ), true );
	}

	/**
	 * Whether the answer is right, but not to what the operator is likely to have meant.
	 *
	 * @param Answer $answer
	 */
	public static function is_misleading( array $answer ): bool {
		return [] !== array_intersect( array_column( $answer['causes'], 'code' ), [ 'id_ignored', 'capability_unknown', 'role_name', 'id_missing', 'user_cache_stale' ] );
	}

	/**
	 * @param Answer $answer
	 */
	public static function better_question( Question $question, array $answer ): ?Question {
		$subjects   = array_column( $answer['causes'], 'subject', 'code' );
		$capability = $subjects['id_ignored'] ?? $subjects['capability_unknown'] ?? null;
		return null === $capability ? null : $question->with_capability( $capability );
	}

	/**
	 * @param Answer $answer
	 * @return list<string>
	 */
	public static function sentences( Question $question, array $answer ): array {
		$sentences = [];
		foreach ( $answer['causes'] as [ 'code' => $code, 'subject' => $subject ] ) {
			$sentences[] = sprintf( self::patterns()[ $code ] ?? $code, Text::printable( $question->capability ), $subject ?? '', Text::printable( $question->id ) );
		}
		$better = self::better_question( $question, $answer );
		if ( null !== $better ) {
			$sentences[] = self::offer( $better, self::has( $answer, 'id_ignored' ) );
		}
		$is_ban = in_array( 'do_not_allow', array_column( $answer['required'], 'capability' ), true );
		if ( $is_ban && [] === $sentences && ! in_array( 'map_meta_cap', array_column( $answer['callbacks'], 'hook' ), true ) ) {
			$sentences[] = __( 'WordPress has a rule of its own against this, as against deleting a revision or the default category, or against a visitor editing users.', 'fastroles' );
		}
		return $sentences;
	}

	private static function offer( Question $better, bool $is_for_one_object ): string {
		if ( ! $is_for_one_object ) {
			/* translators: %s: a capability */
			return sprintf( __( 'Did you mean "%s"?', 'fastroles' ), $better->capability );
		}
		try {
			$outcome = Sentences::verdict( $better, $better->answer() );
		} catch ( RuntimeException $error ) {
			$outcome = $error->getMessage();
		}
		/* translators: 1: a capability; 2: the answer for it */
		return sprintf( __( 'For one object, ask for "%1$s". That gives: %2$s', 'fastroles' ), $better->capability, $outcome );
	}

	/**
	 * @return array<string, string> By code.
	 */
	private static function patterns(): array {
		/* translators: in each, 1: a capability; 2: a constant, a hook, a post type or a kind of object; 3: an ID */
		return [
			'constant_set'               => __( 'The cause is the constant %2$s, which is true. wp-config.php or the host sets it, and no role can override it.', 'fastroles' ),
			'constant_not_set'           => __( 'WordPress allows this only if wp-config.php sets the constant %2$s to true.', 'fastroles' ),
			'filter'                     => __( 'The cause is a plugin or the host, which forbids changes to files through the filter %2$s.', 'fastroles' ),
			'super_admins_only'          => __( 'On this network only super admins may do this, whatever a role says.', 'fastroles' ),
			'id_missing'                 => __( 'WordPress denies everyone where a check needs an ID and has none. Give the ID of the %2$s.', 'fastroles' ),
			'object_missing'             => __( 'WordPress denies everyone where nothing has that ID, and there is no %2$s with the ID %3$s.', 'fastroles' ),
			'post_type_takes_capability' => __( 'The post type "%2$s" takes "%1$s" from everyone: it gives that name for edit_post, read_post or delete_post, so WordPress treats it as a check on one post. Its plugin or theme must be corrected or deactivated.', 'fastroles' ),
			'post_type_unmapped'         => __( 'The post type "%2$s" is registered without map_meta_cap. So WordPress ignores whose post it is, and wants a role to have that very name. Its author should set map_meta_cap to true.', 'fastroles' ),
			'post_type_unregistered'     => __( 'The post is of the type "%2$s", which no active plugin or theme registers. So WordPress asks for edit_others_posts.', 'fastroles' ),
			'id_ignored'                 => __( 'WordPress ignores the ID in a check for "%1$s".', 'fastroles' ),
			'capability_unknown'         => __( 'Nothing on this site knows the name "%1$s": no role, no post type, no taxonomy and not WordPress itself.', 'fastroles' ),
			'role_name'                  => __( '"%1$s" is the name of a role, not a capability. The check passes for users who have that very role, and for super admins, whatever others may do. Ask for a capability instead.', 'fastroles' ),
			'user_cache_stale'           => __( 'The object cache and the database table differ on this user\'s roles, as after a change by a process without the cache. This answer is from the cache, as the site\'s are. Empty the cache, and ask again.', 'fastroles' ),
		];
	}
}
