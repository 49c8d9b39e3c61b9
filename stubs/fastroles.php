<?php
/**
 * The functions of the fastroles extension, for IDEs and analysers. Never load this file.
 *
 * The native WP_Roles, WP_Role and WP_User have WordPress's own signatures, so WordPress's
 * source or stubs describe them.
 *
 * @package fastroles
 */

/**
 * Tells which mode this request runs in, and what the extension has done.
 *
 * `active` and `reason` are about the native classes alone.
 * `cache` and `writes` are counted over all workers of the server; `writes.pending` and
 * `shortcuts` belong to this request.
 *
 * @return array{
 *     active: bool,
 *     reason: string|null,
 *     mode: 'native'|'assisted'|'off',
 *     version: string,
 *     release: string|null,
 *     fingerprint: string|null,
 *     write_mode: 'deferred'|'immediate',
 *     cache: array{enabled: bool, reason: string|null, hits: int, misses: int, evictions: int, entries: int, used_bytes: int, size_bytes: int},
 *     writes: array{made: int, avoided: int, merged: int, failed: int, pending: bool},
 *     shortcuts: array{checks: int, unknown_code: list<string>}
 * }
 */
function fastroles_status(): array {}

/**
 * Stores this request's pending role changes now.
 *
 * @return bool False if a write was needed and the database refused it.
 */
function fastroles_flush(): bool {}

/**
 * Lists the places outside core that repeat role changes in this installation, busiest first.
 *
 * @return list<array{file: string, line: int, calls: int, writes_avoided: int}>
 */
function fastroles_callers(): array {}

/**
 * Examines the current site's stored roles, and changes nothing.
 *
 * Codes: option_missing, option_undecodable, role_malformed, capabilities_list, prefix_mismatch,
 * default_role_missing, default_role_privileged, no_administrator.
 *
 * @return list<array{code: string, severity: 'error'|'warning', role: string|null, offset: int|null, cause: string, remedy: string}>
 * @throws Error If WordPress is not loaded, or the database can't be read.
 */
function fastroles_check(): array {}

/**
 * Gives the fingerprint of PHP source texts: a digest of their tokens, without comments and white space.
 *
 * A release's fingerprint is that of class-wp-roles.php, class-wp-role.php and class-wp-user.php, in that order.
 *
 * @param string $source  A text that starts with an opening tag.
 * @param string ...$more Further texts.
 * @return string|null Null for a text that core's class files could not be: inline HTML, a heredoc, an open string.
 */
function fastroles_fingerprint( string $source, string ...$more ): ?string {}

/**
 * The callback that the extension puts on WordPress hooks while a change is pending.
 *
 * @internal
 *
 * @param mixed ...$args The hook's arguments.
 * @return mixed The filtered value.
 */
function _fastroles_on_hook( mixed ...$args ): mixed {}

/**
 * The callback that the extension keeps on a few WordPress hooks in assisted mode.
 *
 * @internal
 *
 * @param mixed ...$args The hook's arguments.
 * @return mixed The filtered value.
 */
function _fastroles_assist( mixed ...$args ): mixed {}
