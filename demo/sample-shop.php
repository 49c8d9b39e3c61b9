<?php

/**
 * Plugin Name: Sample shop
 * Description: Sets up its roles on every request, as many real plugins do. Add ?habit=NAME to see one habit alone.
 */

declare(strict_types=1);

add_action('init', static function (): void {
    $capabilities = [];
    foreach (['products', 'orders', 'coupons', 'refunds', 'reviews', 'suppliers'] as $things) {
        foreach (['read', 'edit', 'edit_others', 'publish', 'delete', 'delete_others', 'import', 'export'] as $verb) {
            $capabilities[] = "{$verb}_shop_$things";
        }
    }
    $has = static fn (string $habit): bool => ($_GET['habit'] ?? $habit) === $habit;

    if ($has('repeat')) {
        foreach ($capabilities as $capability) {
            get_role('administrator')->add_cap($capability);
        }
    }

    if ($has('rebuild')) {
        remove_role('shop_manager');
        $role = add_role('shop_manager', 'Shop manager');
        foreach ($capabilities as $capability) {
            $role->add_cap($capability);
        }
    }

    if ($has('user')) {
        $owner = get_user_by('login', 'administrator');
        foreach (array_slice($capabilities, 0, 8) as $capability) {
            $owner->add_cap($capability);
        }
    }
});
