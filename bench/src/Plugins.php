<?php

declare(strict_types=1);

namespace Fastroles\Bench;

/** The plugins of the measured site. Each wants a role of 48 capabilities, which is already stored. */
final class Plugins
{
    public const ROLE = 'shop_manager';
    public const SECOND_ROLE = 'tutor';
    public const CAPABILITIES = 48;

    /** @return array<string, array{name: string, capabilities: array<string, bool>}> */
    public static function role(string $key = self::ROLE): array
    {
        return [$key => ['name' => 'Shop manager', 'capabilities' => array_fill_keys(self::names(), true)]];
    }

    /** Removes its role and builds it again, in every request. */
    public static function rebuilding(string $key = self::ROLE): void
    {
        remove_role($key);
        $role = add_role($key, 'Shop manager');
        foreach (self::names() as $name) {
            $role->add_cap($name);
        }
    }

    /** One plugin rebuilds its role now, and another on `admin_init`. */
    public static function twoRebuilding(): void
    {
        self::rebuilding();
        add_action('admin_init', static fn () => self::rebuilding(self::SECOND_ROLE));
    }

    /** Adds its role only if that is missing, and filters capability checks. */
    public static function behaving(): void
    {
        if (get_role(self::ROLE) === null) {
            add_role(self::ROLE, 'Shop manager', array_fill_keys(self::names(), true));
        }
        self::addFilters();
    }

    public static function addFilters(): void
    {
        add_filter('map_meta_cap', static function (array $required, string $capability): array {
            return $capability === 'view_invoice' ? ['view_invoices'] : $required;
        }, 10, 4);
        add_filter('user_has_cap', static function (array $granted, array $required): array {
            if (in_array('view_invoices', $required, true) && !empty($granted['manage_options'])) {
                $granted['view_invoices'] = true;
            }
            return $granted;
        }, 10, 4);
    }

    /** @return list<string> */
    private static function names(): array
    {
        return array_map(static fn (int $number): string => "manage_shop_part_$number", range(1, self::CAPABILITIES));
    }
}
