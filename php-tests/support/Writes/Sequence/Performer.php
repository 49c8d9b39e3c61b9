<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Sequence;

use DomainException;
use Fastroles\Support\Differential\IntendedDifferences;
use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Writes\Probe;
use WP_Roles;
use WP_User;

/** Performs a sequence inside WordPress. What a step returns is recorded, with capabilities sorted. */
final class Performer
{
    private Recorder $recorder;
    /** @var array<int, WP_User> Kept between steps, so that they fall behind as a plugin's objects do. */
    private array $users = [];
    /** @var array<mixed> */
    private array $references = [];
    private int $flags = 0;

    /** @param array<string, list<array>> $sequence */
    public static function scenario(array $sequence): Scenario
    {
        $performer = new self();
        return new Scenario(
            reordersCapabilities: true,
            plugin: static function (Recorder $recorder) use ($performer, $sequence): void {
                $performer->recorder = $recorder;
                $performer->perform($sequence['plugin'] ?? []);
                foreach (['init', 'wp_loaded', 'shutdown'] as $hook) {
                    add_action($hook, fn () => $performer->perform($sequence[$hook] ?? []));
                }
            },
            run: static function (Recorder $recorder) use ($performer, $sequence): array {
                foreach ($sequence['main'] ?? [] as $step) {
                    // Outside hooks nothing may be pending.
                    $recorder->see('stored', md5(serialize(self::storedOnAllSites())));
                    $performer->perform([$step]);
                }
                return self::storedOnAllSites();
            },
        );
    }

    public static function veto(mixed $new, string $key, mixed $old): mixed
    {
        return str_contains(serialize($new), 'forbidden') ? $old : $new;
    }

    /** @param list<array> $steps */
    private function perform(array $steps): void
    {
        foreach ($steps as $step) {
            $this->recorder->attempt($step[0], fn (): mixed => $this->{$step[0]}(...array_slice($step, 1)));
        }
    }

    /** @param list<array> $steps */
    private function hook(array $steps): void
    {
        Probe::inHook(fn () => $this->perform($steps));
    }

    /** @param list<array> $steps */
    private function hookThatThrows(array $steps): void
    {
        try {
            Probe::inHook(fn () => [$this->perform($steps), throw new DomainException()]);
        } finally {
            // The extension can't see an exception leave a hook, and notices at the next pause or statement.
            usleep(0);
        }
    }

    private function addCap(string $role, int|string $capability, mixed $grant): void
    {
        get_role($role)?->add_cap($capability, $grant);
    }

    private function removeCap(string $role, int|string $capability): void
    {
        get_role($role)?->remove_cap($capability);
    }

    private function addRole(string $role, int|string $capability, mixed $grant): mixed
    {
        return add_role($role, ucfirst($role), ['read' => true, $capability => $grant]);
    }

    private function removeRole(string $role): void
    {
        remove_role($role);
    }

    private function rebuildRole(string $role): void
    {
        $capabilities = get_role($role)->capabilities ?? [];
        krsort($capabilities, SORT_STRING);
        remove_role($role);
        add_role($role, ucfirst($role));
        array_walk($capabilities, fn (mixed $grant, int|string $name) => $this->addCap($role, $name, $grant));
    }

    private function addCapThroughRoles(string $role, int|string $capability, mixed $grant): void
    {
        wp_roles()->add_cap($role, $capability, $grant);
    }

    private function addCapThroughNewObject(string $role, int|string $capability, mixed $grant): void
    {
        (new WP_Roles())->add_cap($role, $capability, $grant);
    }

    private function useDb(bool $value): void
    {
        wp_roles()->use_db = $value;
    }

    private function reload(): void
    {
        wp_roles()->for_site();
    }

    private function editCapability(string $role, int|string $capability, mixed $grant): void
    {
        if (isset(wp_roles()->roles[$role])) {
            wp_roles()->roles[$role]['capabilities'][$capability] = $grant;
        }
    }

    private function editByReference(string $role, int|string $capability, mixed $grant): void
    {
        if (isset(wp_roles()->roles[$role])) {
            $this->references[$role] = &wp_roles()->roles[$role]['capabilities'];
            $this->references[$role][$capability] = $grant;
        }
    }

    private function editName(string $role, int|string $name): void
    {
        if (isset(wp_roles()->roles[$role])) {
            wp_roles()->roles[$role]['name'] = $name;
        }
    }

    private function editRoleAway(string $role): void
    {
        unset(wp_roles()->roles[$role]);
    }

    private function userAddCap(int $id, int|string $capability, mixed $grant): void
    {
        $this->user($id)->add_cap($capability, $grant);
    }

    private function userRemoveCap(int $id, int|string $capability): void
    {
        $this->user($id)->remove_cap($capability);
    }

    private function userAddRole(int $id, string $role): void
    {
        $this->user($id)->add_role($role);
    }

    private function userRemoveRole(int $id, string $role): void
    {
        $this->user($id)->remove_role($role);
    }

    private function userSetRole(int $id, string $role): void
    {
        $this->user($id)->set_role($role);
    }

    /** @return list<mixed> */
    private function userCan(int $id, int|string $capability): array
    {
        $user = new WP_User($id);
        return [$user->roles, $user->caps, $user->user_level, $user->has_cap($capability)];
    }

    /** @return list<mixed> */
    private function readObjects(): array
    {
        $objects = array_map(get_object_vars(...), wp_roles()->role_objects);
        return [self::sorted(wp_roles()->roles), self::sorted($objects), wp_roles()->role_names];
    }

    private function readOption(): mixed
    {
        return self::sorted(get_option(self::key()));
    }

    private function readAllOptions(): mixed
    {
        return self::sorted(wp_load_alloptions()[self::key()] ?? null);
    }

    private function readBySql(): mixed
    {
        global $wpdb;
        $sql = $wpdb->prepare("SELECT option_value FROM $wpdb->options WHERE option_name = %s", self::key());
        return self::sorted($wpdb->get_var($sql));
    }

    /** @return list<mixed> */
    private function readOtherThings(): array
    {
        global $wpdb;
        return [get_option('blogname'), get_option('absent'), $wpdb->get_var("SELECT COUNT(*) FROM $wpdb->posts")];
    }

    /** Its result is left out, since a new order of capabilities alone makes it true. */
    private function updateOption(string $role, int|string $capability, mixed $grant): void
    {
        update_option(self::key(), self::fewRoles($role, $capability, $grant));
    }

    private function deleteOption(): bool
    {
        return delete_option(self::key());
    }

    private function updateBySql(string $role, int|string $capability, mixed $grant, string $refreshed): void
    {
        global $wpdb;
        $row = ['option_value' => serialize(self::fewRoles($role, $capability, $grant))];
        $wpdb->update($wpdb->options, $row, ['option_name' => self::key()]);
        $this->refresh($refreshed);
    }

    private function defaultRole(string $role): bool
    {
        return update_option('default_role', $role);
    }

    /** @return list<mixed> No write may land before the roles. */
    private function writeFlag(): array
    {
        update_option('flag', ++$this->flags);
        return self::storedOnAllSites();
    }

    private function emptyCache(): void
    {
        wp_cache_flush();
    }

    private function transaction(string $sql, string $refreshed): void
    {
        global $wpdb;
        $wpdb->suppress_errors();
        $wpdb->query($sql);
        if (str_starts_with($sql, 'ROLLBACK')) {
            $this->refresh($refreshed);
        }
    }

    private function switchSite(int $id): void
    {
        is_multisite() && switch_to_blog($id);
    }

    private function restoreSite(): void
    {
        is_multisite() && restore_current_blog();
    }

    /** Grants or removes a capability that a filter never lets into the database. */
    private function forbiddenCap(string $role, bool $grants): void
    {
        add_filter('pre_update_option', [self::class, 'veto'], 10, 3);
        $grants ? $this->addCap($role, 'forbidden', true) : $this->removeCap($role, 'forbidden');
    }

    private function output(): void
    {
        echo '.';
    }

    /** What a plugin does, or forgets to do, after the row changed behind WordPress's back. */
    private function refresh(string $what): void
    {
        str_contains($what, 'cache') && wp_cache_flush();
        str_contains($what, 'objects') && wp_roles()->for_site();
    }

    private function user(int $id): WP_User
    {
        return $this->users[$id] ??= new WP_User($id);
    }

    private static function key(): string
    {
        return $GLOBALS['wpdb']->prefix . 'user_roles';
    }

    /** @return array<string, array> */
    private static function fewRoles(string $role, int|string $capability, mixed $grant): array
    {
        return [$role => ['name' => 'Replaced', 'capabilities' => [$capability => $grant]]]
            + ['author' => ['name' => 'Author', 'capabilities' => ['read' => true]]];
    }

    private static function sorted(mixed $roles): mixed
    {
        return IntendedDifferences::sortCapabilities(maybe_unserialize($roles));
    }

    /** @return list<mixed> */
    private static function storedOnAllSites(): array
    {
        return array_map(Probe::stored(...), is_multisite() ? [1, 2] : [1]);
    }
}
