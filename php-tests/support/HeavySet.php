<?php

declare(strict_types=1);

namespace Fastroles\Support;

/** The role set of a site with many plugins: 20 roles, 1,500 grants, 50 KB, and an administrator with 400. */
final class HeavySet
{
    private const ROLES = 20;
    private const GRANTS = 1500;
    private const ADMINISTRATOR_GRANTS = 400;
    private const VERBS = ['edit', 'read', 'delete', 'publish', 'edit_others', 'read_private', 'manage', 'export'];
    private const THINGS = ['products', 'orders', 'courses', 'entries', 'events', 'memberships'];

    /**
     * @param Site $site Its stored roles, WordPress's defaults, are the start of the set.
     * @param int $scale Multiplies the roles, the grants and the administrator's capabilities.
     * @return array<string, array{name: string, capabilities: array<string, bool>}>
     */
    public static function roles(Site $site, int $scale = 1): array
    {
        $roles = unserialize($site->storedRoles());
        $pool = self::ADMINISTRATOR_GRANTS * $scale - count($roles['administrator']['capabilities']);
        $roles['administrator']['capabilities'] += self::grants(0, $pool, $pool);

        $grantsLeft = self::GRANTS * $scale - array_sum(array_map(count(...), array_column($roles, 'capabilities')));
        for ($number = 1; ($rolesLeft = self::ROLES * $scale - count($roles)) > 0; $number++) {
            $count = intdiv($grantsLeft, $rolesLeft);
            $roles["plugin_role_$number"] = [
                'name' => "Plugin role $number",
                'capabilities' => ['read' => true] + self::grants($grantsLeft, $count - 1, $pool),
            ];
            $grantsLeft -= $count;
        }
        return $roles;
    }

    /** @return array<string, true> A run of capabilities out of a pool that all roles share. */
    private static function grants(int $first, int $count, int $pool): array
    {
        $grants = [];
        for ($index = $first; $index < $first + $count; $index++) {
            $number = $index % $pool;
            $group = intdiv($number, count(self::VERBS));
            $verb = self::VERBS[$number % count(self::VERBS)];
            $grants["{$verb}_ext{$group}_" . self::THINGS[$group % count(self::THINGS)]] = true;
        }
        return $grants;
    }
}
