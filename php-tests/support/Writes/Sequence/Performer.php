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
    use InPlaceSteps;

    private Recorder $recorder;
    /** @var array<int, WP_User> Kept between steps, so that they fall behind as a plugin's objects do. */
    private array $users = [];
    /** @var array<mixed> */
    private array $references = [];
    private int $flags = 0;
    private bool $isStartingUp = true;
    /** @var list<string> The roles that were removed during start-up. */
    private array $removed = [];
    /** @var list<string> Those of them that were added again during start-up. Their stored place may differ. */
    private array $moved = [];
    /** @var list<string> Those whose place the global object has since read back. */
    private array $movedWhenLoaded = [];

    /** @param array<string, list<array>> $sequence */
    public static function scenario(array $sequence): Scenario
    {
        $performer = new self();
        return new Scenario(
            reordersCapabilities: true,
            plugin: static function (Recorder $recorder) use ($performer, $sequence): void {
                $performer->recorder = $recorder;
                $performer->addGuards(json_encode($sequence));
                $performer->perform($sequence['plugin'] ?? []);
                foreach (['init', 'wp_loaded', 'shutdown'] as $hook) {
                    add_action($hook, fn () => $performer->perform($sequence[$hook] ?? []));
                }
            },
            run: static function (Recorder $recorder) use ($performer, $sequence): array {
                $performer->isStartingUp = false;
                foreach ($sequence['main'] ?? [] as $step) {
                    // Outside hooks nothing may be pending.
                    $recorder->see('stored', md5(serialize($performer->storedOnAllSites())));
                    $performer->perform([$step]);
                }
                return $performer->storedOnAllSites();
            },
        );
    }

    public static function veto(mixed $new, string $key, mixed $old): mixed
    {
        return str_contains(serialize($new), 'forbidden') ? $old : $new;
    }

    public static function vetoByCopy(mixed $new, string $key, mixed $old): mixed
    {
        return str_contains(serialize($new), 'copied') ? unserialize(serialize($old)) : $new;
    }

    public static function vetoByThrowing(mixed $new): mixed
    {
        return str_contains(serialize($new), 'thrown') ? throw new DomainException() : $new;
    }

    public static function allow(mixed $new): mixed
    {
        return $new;
    }

    /** They are there from the start, since a new filter would store the steps before it separately. */
    private function addGuards(string $steps): void
    {
        if (str_contains($steps, 'capThatIsVetoedByCopy')) {
            add_filter('pre_update_option', [self::class, 'vetoByCopy'], 10, 3);
        }
        if (str_contains($steps, 'capThatThrows')) {
            add_filter('pre_update_option', [self::class, 'vetoByThrowing'], 11);
        }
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
        return $this->addRoleWith($role, ['read' => true, $capability => $grant]);
    }

    /** @param array<mixed> $capabilities */
    private function addRoleWith(string $role, array $capabilities): mixed
    {
        $added = add_role($role, ucfirst($role), $capabilities);
        if ($added !== null && $this->isStartingUp && in_array($role, $this->removed, true)) {
            $this->moved[] = $role;
            $this->recorder->allowAnyPlace($role);
            add_action('wp_roles_init', function (WP_Roles $loaded): void {
                $this->movedWhenLoaded = $loaded === $GLOBALS['wp_roles'] ? $this->moved : $this->movedWhenLoaded;
            });
            // Just before this hook WordPress replaces the global object, which isn't global yet while it loads.
            add_action('setup_theme', fn () => $this->movedWhenLoaded = $this->moved, PHP_INT_MIN);
        }
        return $added;
    }

    private function removeRole(string $role): void
    {
        if ($this->isStartingUp && get_role($role) !== null) {
            $this->removed[] = $role;
        }
        remove_role($role);
    }

    private function rebuildRole(string $role): void
    {
        $capabilities = get_role($role)->capabilities ?? [];
        krsort($capabilities, SORT_STRING);
        $this->removeRole($role);
        $this->addRoleWith($role, []);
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

    private function listenToChecks(): void
    {
        add_filter('user_has_cap', [self::class, 'allow']);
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
        $inOrder = fn (mixed $roles) => IntendedDifferences::putLast($roles, $this->movedWhenLoaded);
        $roles = array_map([IntendedDifferences::class, 'sortCapabilities'], [wp_roles()->roles, $objects]);
        return array_map($inOrder, [...$roles, wp_roles()->role_names]);
    }

    private function readOption(): mixed
    {
        return $this->sorted(get_option(self::key()));
    }

    private function readAllOptions(): mixed
    {
        return $this->sorted(wp_load_alloptions()[self::key()] ?? null);
    }

    private function readBySql(): mixed
    {
        global $wpdb;
        $sql = $wpdb->prepare("SELECT option_value FROM $wpdb->options WHERE option_name = %s", self::key());
        return $this->sorted($wpdb->get_var($sql));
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
        return $this->storedOnAllSites();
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

    private function capThatIsVetoedByCopy(string $role, bool $grants): void
    {
        $grants ? $this->addCap($role, 'copied', true) : $this->removeCap($role, 'copied');
    }

    /**
     * Stock throws at the call, and the extension at the read that stores it. The capability is then taken back,
     * since each later call would throw on stock, and leave the objects half changed.
     *
     * @return list<mixed> The steps before it must be stored by then.
     */
    private function capThatThrows(string $role): array
    {
        $this->recorder->attempt('refused', function () use ($role): void {
            $this->addCap($role, 'thrown', true);
            get_option(self::key());
        });
        // In assisted mode the call throws too, which leaves the earlier steps pending.
        get_option(self::key());
        $stored = $this->storedOnAllSites();
        $this->removeCap($role, 'thrown');
        return $stored;
    }

    private function output(): void
    {
        echo '.';
    }

    /** @return list<mixed> Output alone leaves a change pending, but the client must not get it before the roles. */
    private function flush(): array
    {
        flush();
        return $this->storedOnAllSites();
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

    /** Roles that were read from the option, without the orders that may differ. */
    private function sorted(mixed $roles): mixed
    {
        $roles = IntendedDifferences::sortCapabilities(maybe_unserialize($roles));
        return IntendedDifferences::putLast($roles, $this->moved);
    }

    /** @return list<mixed> */
    private function storedOnAllSites(): array
    {
        return array_map(fn (int $site) => $this->sorted(Probe::stored($site)), is_multisite() ? [1, 2] : [1]);
    }
}
