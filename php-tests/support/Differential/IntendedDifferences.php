<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

/** The only ways in which a case may go differently on the extension. */
final class IntendedDifferences
{
    /**
     * Names the write, as "KEY DIGEST-OF-VALUE", if the running hook fires inside one that the role classes make.
     * A write that a scenario or other code makes itself is not one, so its hooks are compared in full.
     */
    public static function writeInProgress(): ?string
    {
        foreach (debug_backtrace(0) as $frame) {
            // A call from the extension has no file.
            if (isset($frame['file']) && !preg_match('~/class-wp-(roles|user)\.php$~', $frame['file'])) {
                continue;
            }
            [$first, $second, $third] = ($frame['args'] ?? []) + [null, null, null];
            if ($frame['function'] === 'update_option' && preg_match('/user_roles$/', (string) $first)) {
                return "$first " . md5(serialize(self::sortCapabilities($second)));
            }
            if ($frame['function'] === 'update_user_meta' && preg_match('/(capabilities|user_level)$/', "$second")) {
                return "$first:$second " . md5(serialize($third));
            }
        }
        return null;
    }

    /**
     * On PHP 8.6, older releases raise a deprecation whenever an object's method is hooked, as `$wpdb` does for each
     * statement. It is then part of a write, which the extension may leave out or make later.
     */
    public static function isNoiseOfOldRelease(string $message, string $file): bool
    {
        return str_starts_with($message, 'Function spl_object_hash() is deprecated')
            && str_ends_with($file, '/wp-includes/plugin.php');
    }

    /**
     * A change that changes nothing fires no option or meta hooks, and several changes fire them once. So the
     * extension may leave out such hooks, but not add one, change their order or write a value that stock didn't.
     *
     * @param list<string> $stock Hooks inside writes, each as "KEY DIGEST-OF-VALUE HOOK".
     * @param list<string> $native
     * @return list<string> Those of the extension that stock doesn't account for.
     */
    public static function surplusWriteHooks(array $stock, array $native): array
    {
        $surplus = [];
        $nextByKey = [];
        foreach ($native as $hook) {
            $key = strstr($hook, ' ', true);
            $index = array_search($hook, array_slice($stock, $nextByKey[$key] ?? 0, preserve_keys: true), true);
            if ($index === false) {
                $surplus[] = $hook;
            } else {
                $nextByKey[$key] = $index + 1;
            }
        }
        return $surplus;
    }

    /**
     * A role that is removed and added again during start-up is not, by its new place alone, a change.
     *
     * @param list<string> $moved Such roles. They go to the end by name, and the others keep their order.
     */
    public static function putLast(mixed $roles, array $moved): mixed
    {
        if (!is_array($roles) || $moved === []) {
            return $roles;
        }
        $last = array_intersect_key($roles, array_flip($moved));
        ksort($last, SORT_STRING);
        return array_diff_key($roles, $last) + $last;
    }

    /** A new order of capabilities inside a role is not, alone, a change. The order of roles is left as it is. */
    public static function sortCapabilities(mixed $roles): mixed
    {
        if (!is_array($roles)) {
            return $roles;
        }
        // Copies throughout, since a role may be a reference into the value under test.
        return array_map(static function (mixed $role): mixed {
            if (!is_array($role) || !is_array($capabilities = $role['capabilities'] ?? null)) {
                return $role;
            }
            ksort($capabilities, SORT_STRING);
            return array_replace(array_map(static fn (mixed $part) => $part, $role), ['capabilities' => $capabilities]);
        }, $roles);
    }
}
