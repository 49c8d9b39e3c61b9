<?php

/**
 * Edits of a roles option that decodes.
 */

namespace Fastroles\Remedies;

/** @return array<array-key, array{name: string, capabilities?: array<array-key, mixed>}> */
function read_roles(string $option): array
{
    wp_cache_flush();
    /** @var array<array-key, array{name: string, capabilities?: array<array-key, mixed>}>|scalar $roles */
    $roles = get_option($option);
    return is_array($roles) ? $roles : stop("The roles are unreadable. Check again.");
}

/**
 * First copies the earlier roles to an option that nothing loads.
 *
 * @param array<array-key, mixed> $roles
 */
function store_roles(string $option, array $roles): void
{
    if (!add_option(backup_name($option), get_option($option), "", false)) {
        exit(1);
    }
    update_option($option, $roles);
}

/** @param callable(array<array-key, mixed>): array<array-key, mixed> $edit */
function edit_caps(string $option, string $role, callable $edit): void
{
    $roles = read_roles($option);
    if (!isset($roles[$role])) {
        stop("The role is gone. Check again.");
    }
    $roles[$role]["capabilities"] = $edit($roles[$role]["capabilities"] ?? []);
    store_roles($option, $roles);
}

/** @param list<string> $names */
function grant(string $option, string $role, array $names): void
{
    edit_caps($option, $role, fn (array $caps): array => array_replace($caps, array_fill_keys($names, true)));
}

/** @param list<string> $names Roles. */
function grant_to_each(string $option, array $names, string $capability): void
{
    $roles = read_roles($option);
    foreach (array_intersect($names, array_keys($roles)) as $name) {
        $roles[$name]["capabilities"][$capability] = true;
    }
    store_roles($option, $roles);
}

/** @param list<string> $names */
function revoke(string $option, string $role, array $names): void
{
    edit_caps($option, $role, fn (array $caps): array => array_diff_key($caps, array_flip($names)));
}

function is_name(mixed $value): bool
{
    return is_string($value) && !is_numeric($value);
}

function turn_list_into_keys(string $option, string $role): void
{
    edit_caps($option, $role, function (array $caps): array {
        foreach (array_keys($caps) as $key) {
            if (is_int($key) && is_name($caps[$key])) {
                $caps += [(string) $caps[$key] => true];
                unset($caps[$key]);
            }
        }
        return $caps;
    });
}

function remove_numbers(string $option, string $role): void
{
    edit_caps($option, $role, function (array $caps): array {
        for ($key = 0; array_key_exists($key, $caps); $key++) {
            if (!is_name($caps[$key])) {
                unset($caps[$key]);
            }
        }
        return $caps;
    });
}

function complete_role(string $option, string $role): void
{
    /** @var array<array-key, mixed> $roles */
    $roles = read_roles($option);
    $of_core = default_roles($option)[$role] ?? ["name" => $role, "capabilities" => []];
    $fields = array_in($roles[$role] ?? null) ?? [];
    $fields["name"] = is_string($fields["name"] ?? null) ? $fields["name"] : $of_core["name"];
    $fields["capabilities"] = array_in($fields["capabilities"] ?? null) ?? $of_core["capabilities"];
    $roles[$role] = $fields;
    store_roles($option, $roles);
}

/** @return array<array-key, mixed>|null The array that was stored as an object, as JSON or serialized once more. */
function array_in(mixed $value): ?array
{
    if (is_string($value)) {
        return array_in(array_values(array_filter([decode($value), json_decode($value, true)], "is_array"))[0] ?? null);
    }
    return is_object($value) ? get_object_vars($value) : (is_array($value) ? $value : null);
}

/**
 * Leaves the roles that the site has as they are.
 *
 * @param array<array-key, mixed> $new
 */
function add_roles(string $option, array $new): void
{
    $roles = read_roles($option);
    // A role that is null counts as absent.
    $added = array_diff_key($new, array_filter($roles));
    if ($added !== []) {
        store_roles($option, array_replace($roles, $added));
    }
}

/** Removes the capabilities and the unused roles whose names begin with $start, except core's and the default role. */
function prune(string $option, string $meta_key, string $start): void
{
    $roles = $old = read_roles($option);
    $table = db()->usermeta;
    /** @var list<string> $metas */
    $metas = db()->get_col("SELECT DISTINCT meta_value FROM $table WHERE meta_key = " . quoted($meta_key));
    $held = implode("", $metas);
    stop_if_refused();
    $core = default_roles($option);
    $spared = $core + $core["administrator"]["capabilities"] + [(string) get_option("default_role") => true];
    $goes = fn (int|string $name): bool =>
        $start !== "" && str_starts_with("$name", $start) && !array_key_exists($name, $spared);
    foreach ($old as $name => $role) {
        if ($goes($name) && !str_contains($held, serialize($name))) {
            unset($roles[$name]);
            continue;
        }
        foreach (array_filter(array_keys($role["capabilities"] ?? []), $goes) as $cap) {
            unset($roles[$name]["capabilities"][$cap]);
        }
    }
    if ($roles === $old) {
        stop("Nothing that may go has a name that starts so.");
    }
    store_roles($option, $roles);
}
