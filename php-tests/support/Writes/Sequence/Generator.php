<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Sequence;

use Random\Engine\Xoshiro256StarStar;
use Random\Randomizer;

/** Makes a random sequence of steps. Its few names make steps meet and cancel each other often. */
final class Generator
{
    private const ROLES = ['author', 'author', 'subscriber', 'shop', 'shop', 'forum'];
    private const CAPABILITIES = ['read', 'upload_files', 'review', 'sell', 'level_7', 7];
    private const GRANTS = [true, true, true, true, false, 1, '1', null];
    private const USERS = [3, 5];
    private const MAX_DEPTH = 3;

    /** By the name of a method of Performer. */
    private const WEIGHTS = [
        'addCap' => 14, 'removeCap' => 8, 'addRole' => 7, 'removeRole' => 5, 'rebuildRole' => 4,
        'addCapThroughRoles' => 3, 'addCapThroughNewObject' => 1, 'useDb' => 2, 'reload' => 2,
        'editCapability' => 3, 'editByReference' => 1, 'editName' => 1, 'editRoleAway' => 1,
        'userAddCap' => 3, 'userRemoveCap' => 2, 'userAddRole' => 2, 'userRemoveRole' => 2, 'userSetRole' => 2,
        'userCan' => 3, 'readObjects' => 2, 'readOption' => 2, 'readAllOptions' => 1, 'readBySql' => 1,
        'readOtherThings' => 3, 'updateOption' => 2, 'deleteOption' => 1, 'updateBySql' => 1, 'defaultRole' => 1,
        'writeFlag' => 2, 'emptyCache' => 1, 'transaction' => 5, 'switchSite' => 3, 'restoreSite' => 2,
        'hook' => 10, 'hookThatThrows' => 1, 'forbiddenCap' => 3, 'output' => 1, 'flush' => 1,
        'capThatIsVetoedByCopy' => 2, 'capThatThrows' => 2, 'listenToChecks' => 1,
        'editInPlace' => 6, 'userEditInPlace' => 3, 'editFiltersInPlace' => 1, 'dump' => 2, 'dumpWithObject' => 1,
    ];
    /**
     * The steps that may run in the middle of a loop. None loads the roles again: their order may differ from
     * stock's, and with it all that the loop does next.
     */
    private const INSIDE_LOOPS = [
        'addCap', 'addCap', 'removeCap', 'addRole', 'removeRole', 'rebuildRole', 'addCapThroughRoles',
        'editCapability', 'readOption', 'writeFlag', 'hook',
    ];

    private readonly Randomizer $random;
    /** @var list<string> */
    private readonly array $urn;

    public function __construct(int $seed)
    {
        $this->random = new Randomizer(new Xoshiro256StarStar($seed));
        // Each sequence lacks some kinds of step, or those that settle would keep every batch short.
        $urn = ['addCap', 'hook'];
        foreach (self::WEIGHTS as $name => $weight) {
            array_push($urn, ...array_fill(0, $this->pick([0, $weight]), $name));
        }
        $this->urn = $urn;
    }

    /** @return array<string, list<array>> The steps of each of Performer's stages. */
    public function sequence(): array
    {
        $sequence = [];
        foreach (['plugin' => 4, 'init' => 12, 'wp_loaded' => 4, 'main' => 16, 'shutdown' => 4] as $stage => $most) {
            // WordPress can't store user meta while plugins load.
            $urn = $stage === 'plugin' ? array_values(preg_grep('/^(?!user)/', $this->urn)) : $this->urn;
            $sequence[$stage] = $this->steps($urn, $this->pick([0, $most, $most]), 0);
        }
        return $sequence;
    }

    /**
     * @param list<string> $urn
     * @return list<array> Each is a method of Performer and its arguments.
     */
    private function steps(array $urn, int $most, int $depth): array
    {
        $steps = [];
        for ($left = $this->random->getInt(min(1, $most), $most); $left > 0; $left--) {
            $name = $this->pick($urn);
            $inner = match (true) {
                str_starts_with($name, 'hook')
                    => [$this->steps($urn, $depth < self::MAX_DEPTH ? 8 - 2 * $depth : 0, $depth + 1)],
                str_ends_with($name, 'InPlace') => [$this->steps(self::INSIDE_LOOPS, 4, self::MAX_DEPTH - 1)],
                default => [],
            };
            $steps[] = [$name, ...$inner, ...$this->arguments($name)];
        }
        return $steps;
    }

    /** @return list<mixed> */
    private function arguments(string $name): array
    {
        [$role, $capability, $grant, $user] = array_map(
            $this->pick(...),
            [self::ROLES, self::CAPABILITIES, self::GRANTS, self::USERS],
        );
        return match ($name) {
            'addCap', 'addCapThroughRoles', 'addCapThroughNewObject', 'addRole', 'editCapability', 'editByReference',
            'updateOption' => [$role, $capability, $grant],
            'updateBySql' => [$role, $capability, $grant, $this->pick(['cache', 'cache and objects'])],
            'removeCap', 'editName' => [$role, $capability],
            'removeRole', 'rebuildRole', 'editRoleAway', 'defaultRole', 'capThatThrows' => [$role],
            'userAddCap' => [$user, $capability, $grant],
            'userRemoveCap', 'userCan' => [$user, $capability],
            'userAddRole', 'userRemoveRole', 'userSetRole' => [$user, $role],
            'useDb' => [$this->pick([true, true, false])],
            'switchSite' => [$this->pick([1, 2, 2])],
            'transaction' => [
                $this->pick(['BEGIN', 'BEGIN', 'COMMIT', 'ROLLBACK', 'SAVEPOINT s', 'ROLLBACK TO s']),
                $this->pick(['nothing', 'cache', 'cache and objects']),
            ],
            'forbiddenCap', 'capThatIsVetoedByCopy' => [$role, $this->pick([true, false])],
            'editInPlace' => [
                $this->pick(InPlace::WAYS),
                $this->pick(['roles', 'roles', 'capabilities', 'capabilities in a loop', 'names', 'object']),
                $role,
                $capability,
                $grant,
            ],
            'userEditInPlace'
                => [$this->pick(InPlace::WAYS), $this->pick(['caps', 'allcaps']), $user, $capability, $grant],
            'editFiltersInPlace' => [$this->pick(InPlace::WAYS)],
            'dump' => [$this->pick(Marker::BY_CALLBACK), $role, $this->pick([0, 1, 2])],
            'dumpWithObject' => [$this->pick(Marker::BY_OBJECT), $role],
            default => [],
        };
    }

    /** @param list<mixed> $choices */
    private function pick(array $choices): mixed
    {
        return $choices[$this->random->getInt(0, count($choices) - 1)];
    }
}
