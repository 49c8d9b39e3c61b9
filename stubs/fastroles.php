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
 * `cache`, `writes` and `lost_records` are counted over all workers of the server; `writes.pending`,
 * `writes.in_request` and `shortcuts` belong to this request. `site` is this installation's row of
 * fastroles_sites(), if there is a table.
 *
 * @return array{
 *     active: bool,
 *     reason: string|null,
 *     mode: 'native'|'assisted'|'off',
 *     version: string,
 *     release: string|null,
 *     fingerprint: string|null,
 *     write_mode: 'auto'|'deferred'|'immediate',
 *     write_mode_learned: bool,
 *     cache: array{enabled: bool, reason: string|null, hits: int, misses: int, evictions: int, entries: int, used_bytes: int, size_bytes: int},
 *     writes: array{made: int, avoided: int, merged: int, failed: int, pending: bool, saved: int, in_request: int},
 *     shortcuts: array{checks: int, posts: int, unknown_code: list<string>},
 *     lost_records: int,
 *     site: array|null
 * }
 */
function fastroles_status(): array {}

/**
 * Stores this request's pending role changes now, and writes the lines that the change log holds.
 *
 * @return bool False if the database has refused a role write since the last flush, and no later write
 *              has made up for it.
 */
function fastroles_flush(): bool {}

/**
 * Lists the places outside core that change roles or users' capabilities in this installation, busiest first.
 *
 * `writes` counts the writes that the line had a part in, and `requests` those in which it ran. `called_from` is
 * the file of another plugin or theme, if the line is in a helper which that called.
 *
 * @param bool $this_request_only Leaves out what the server's earlier requests did.
 * @return list<array{file: string, line: int, calls: int, writes_avoided: int, writes: int, requests: int, called_from: string|null}>
 */
function fastroles_callers( bool $this_request_only = false ): array {}

/**
 * Reads the host's table of sites with the caller's rights, worst first. It needs no WordPress.
 *
 * `dropped` counts the rows that had to make room.
 *
 * @return array{
 *     sites: list<array{
 *         id: string, uid: int, path: string, host: string|null, release: string|null,
 *         mode: 'native'|'assisted'|'off', reason: string|null, since: int, last_request: int, last_failure: int|null,
 *         requests: int, writing_requests: int, writes: int, writes_saved: int, merges: int, failed_writes: int,
 *         lost_records: int, roles_bytes: int|null, recent_writing_requests: int,
 *         worst_caller: array{file: string, line: int}|null
 *     }>,
 *     dropped: int
 * }
 * @throws RuntimeException If fastroles.stats_file is not set, or its file can't be read.
 */
function fastroles_sites(): array {}

/**
 * Examines the current site's roles and users, and changes nothing. docs/check.md lists the codes.
 *
 * The severity `info` marks what a site may mean. `remedy` is plain text that may have line breaks.
 * `commands` are shell commands that carry it out, in their order; one may end in a '<placeholder>'. A fault
 * that can't be cured has none. `users` are some of those whom the finding is about.
 *
 * @return list<array{code: string, severity: 'error'|'warning'|'info', role: string|null, offset: int|null, cause: string, remedy: string, commands: list<string>, users: list<array{id: int, login: string}>}>
 * @throws Error If WordPress is not loaded, or the database can't be read.
 */
function fastroles_check(): array {}

/**
 * Gives the answer of user_can() for the same arguments, and how it came about.
 *
 * The check runs twice: once for the answer, and once with a trace on its filters. `repeatable` is false if the two
 * disagree. `required` is what the check mapped to. A `source` of `role` or `user` that is not granted is a denial
 * by `false`, and `object` means that code has edited the user object. `unknown_roles` are the names in the user's
 * meta that are neither a role, nor any role's capability, nor required. For a `user_has_cap` callback, `before` and
 * `after` are those of the required capabilities that were granted. `complete` is false if something that can't be
 * named had a say, such as a subclass of WP_User. `causes` are what the roles don't tell, such as a constant in
 * wp-config.php; docs/diagnostics.md lists their codes.
 *
 * @param mixed $user       A user's id or WP_User.
 * @param mixed $capability A capability's name.
 * @param mixed ...$args    Further arguments of the check, such as a post's id.
 * @return array{
 *     allowed: bool,
 *     user: int,
 *     roles: list<string>,
 *     unknown_roles: list<string>,
 *     super_admin: bool,
 *     required: list<array{capability: string, granted: bool, source: 'role'|'user'|'callback'|'object'|'super_admin'|'do_not_allow'|'everyone'|'none', role: string|null}>,
 *     callbacks: list<array{hook: 'map_meta_cap'|'user_has_cap', name: string, file: string|null, line: int|null, before: list<string>, after: list<string>}>,
 *     complete: bool,
 *     repeatable: bool,
 *     causes: list<array{code: string, subject: string|null}>
 * }
 * @throws Error If WordPress is not loaded.
 */
function fastroles_explain( mixed $user, mixed $capability, mixed ...$args ): array {}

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

/**
 * The callback that the change log puts on the actions of options and users.
 *
 * @internal
 *
 * @param mixed ...$args The hook's arguments.
 * @return mixed The filtered value.
 */
function _fastroles_log( mixed ...$args ): mixed {}

/**
 * The callback that counts writes for the table of sites, where $wpdb doesn't use mysqli.
 *
 * @internal
 *
 * @param mixed ...$args The hook's arguments.
 * @return mixed The filtered value.
 */
function _fastroles_count( mixed ...$args ): mixed {}

/**
 * The callback that fastroles_explain() puts around each callback of a check.
 *
 * @internal
 *
 * @param mixed ...$args The hook's arguments.
 * @return mixed The filtered value.
 */
function _fastroles_trace( mixed ...$args ): mixed {}
