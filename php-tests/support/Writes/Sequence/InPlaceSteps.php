<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Sequence;

use Closure;
use Fastroles\Support\Differential\IntendedDifferences;

/** The Performer's steps that mark, iterate or edit an array in place, while other steps run in between. */
trait InPlaceSteps
{
    /** @param list<array> $steps */
    private function editInPlace(
        array $steps,
        string $way,
        string $target,
        string $role,
        int|string $capability,
        mixed $grant,
    ): ?string {
        [$set, $object] = [wp_roles(), get_role($role)];
        if ($object === null || !isset($set->roles[$role])) {
            return null;
        }
        $this->orderAsOnStock();
        // This walk marks the arrays that it enters, and stock dies when a role call compares one of those.
        $steps = $way === 'walkRecursively' && $target === 'roles' ? [['writeFlag']] : $steps;
        $inPlace = $this->inPlace($steps, fn (mixed $value, int|string $key) => $key === $capability ? $grant : $value);
        return match ($target) {
            'roles' => $inPlace->apply($way, $set->roles),
            'capabilities' => $inPlace->apply($way, $set->roles[$role]['capabilities']),
            'capabilities in a loop' => $inPlace->apply($way, $set->roles, [$role, 'capabilities']),
            'names' => $inPlace->apply($way, $set->role_names),
            'object' => $inPlace->apply($way, $object->capabilities),
        };
    }

    /** @param list<array> $steps */
    private function userEditInPlace(
        array $steps,
        string $way,
        string $property,
        int $id,
        int|string $capability,
        mixed $grant,
    ): string {
        $user = $this->user($id);
        ksort($user->allcaps, SORT_STRING);
        $check = fn () => $this->recorder->see('can', [$user->has_cap("$capability"), $user->has_cap('resume_themes')]);
        $edit = fn (mixed $value, int|string $key) => $key === $capability ? $grant : $value;
        // With this, one of core's callbacks has something to add.
        $user->allcaps['switch_themes'] = true;
        $visited = $this->inPlace($steps, $edit, $check)->apply($way, $user->$property);
        $check();
        return $visited;
    }

    /**
     * Lifts the vetoes.
     *
     * @param list<array> $steps
     */
    private function editFiltersInPlace(array $steps, string $way): string
    {
        add_filter('pre_update_option', [self::class, 'veto'], 10, 3);
        $hook = $GLOBALS['wp_filter']['pre_update_option'];
        $lift = fn (mixed $value) => in_array($value, ['veto', 'vetoByCopy'], true) ? 'allow' : $value;
        return $this->inPlace($steps, $lift)->apply($way, $hook->callbacks[10]);
    }

    /** @param list<array> $steps One runs at each pause, while they last. */
    private function inPlace(array $steps, Closure $edit, ?Closure $check = null): InPlace
    {
        return new InPlace($edit, function () use (&$steps, $check): void {
            $this->perform(array_splice($steps, 0, 1));
            $check?->__invoke();
        });
    }

    /** What a loop does depends on the order, so the orders that may differ from stock's are made the same first. */
    private function orderAsOnStock(): void
    {
        $set = wp_roles();
        if ($this->movedWhenLoaded !== []) {
            $set->roles = IntendedDifferences::putLast($set->roles, $this->movedWhenLoaded);
            $set->role_names = IntendedDifferences::putLast($set->role_names, $this->movedWhenLoaded);
        }
        foreach (array_keys($set->roles) as $role) {
            ksort($set->roles[$role]['capabilities'], SORT_STRING);
        }
        foreach ($set->role_objects as $object) {
            ksort($object->capabilities, SORT_STRING);
        }
    }

    /** @return list<mixed> Only a flag is written meanwhile: at a role call, stock would store the mark. */
    private function dump(string $way, string $role, int $depth): array
    {
        $roles = wp_roles()->roles;
        $marked = [$roles, $roles[$role] ?? [], $roles[$role]['capabilities'] ?? []][$depth];
        return Marker::byCallback($way, $marked, $this->writeFlag(...));
    }

    /** @return list<mixed>|null */
    private function dumpWithObject(string $way, string $role): ?array
    {
        $set = wp_roles();
        if (!isset($set->roles[$role])) {
            return null;
        }
        $slot = &$set->roles[$role]['capabilities']['slot'];
        $set->add_cap($role, 'slot', 'yes');
        return Marker::byObject($way, fn () => $set->roles, $slot, $this->writeFlag(...));
    }
}
