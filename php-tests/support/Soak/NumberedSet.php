<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

/** Endless distinct role sets of 3 to 30 KB, each of which a worker can check without help. */
final class NumberedSet
{
    /** Sets whose numbers have equally many digits, and differ by a multiple of this, are of one size. */
    public const SIZES = 10;

    /** @return array<string, array{name: string, capabilities: array<string, bool>}> */
    public static function roles(int $number): array
    {
        $roles = ['editor' => ['name' => 'Editor', 'capabilities' => ['read' => true, "set_$number" => true]]];
        for ($role = 0; $role < 2 * (1 + $number % self::SIZES); $role++) {
            $capabilities = [];
            for ($index = 0; $index < 50; $index++) {
                $capabilities["cap_{$number}_" . ($role * 10 + $index)] = ($number + $role + $index) % 7 > 0;
            }
            $roles["role_$role"] = ['name' => "Role $role of set $number", 'capabilities' => $capabilities];
        }
        return $roles;
    }

    /** Inside WordPress: makes this set the option's value. */
    public static function supply(int $number): void
    {
        SharedRoles::supply(serialize(self::roles($number)));
    }

    /** Reads every key and value in order, and also finds each by its key. */
    public static function is(int $number, mixed $roles): bool
    {
        $expected = self::roles($number);
        return $roles === $expected && $expected == $roles;
    }
}
