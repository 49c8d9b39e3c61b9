<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Closure;
use Fastroles\Bench\Workloads\Alternatives;
use Fastroles\Bench\Workloads\Checks;
use Fastroles\Bench\Workloads\Loads;
use Fastroles\Bench\Workloads\Toolbar;
use Fastroles\Bench\Workloads\Users;
use Fastroles\Bench\Workloads\Writes;

/** An operation to be measured inside a request. Its body also checks the answer. */
final class Workload
{
    /**
     * @param Closure(Probe): void $body
     * @param Target|null $target On the heavy set. Elsewhere, and without one, it must not be slower than stock.
     * @param Target|null $assistedTarget The same for assisted mode.
     * @param Target|null $defaultTarget The native classes' target on the default roles.
     * @param bool $early Runs just before WordPress first loads its roles, not after start-up.
     * @param string|null $insteadOf The workload that this one replaces on a site without the extension.
     */
    public function __construct(
        public readonly string $name,
        public readonly string $title,
        public readonly Closure $body,
        public readonly ?Target $target = null,
        public readonly ?Target $assistedTarget = null,
        public readonly ?Target $defaultTarget = null,
        public readonly Content $content = Content::OnePost,
        public readonly bool $early = false,
        public readonly bool $changesRoles = false,
        public readonly ?string $insteadOf = null,
        public readonly string $writeMode = 'auto',
    ) {
    }

    /** @return array<string, self> */
    public static function all(): array
    {
        $all = [...Writes::all(), ...Loads::all(), ...Checks::all(), ...Users::all(), ...Alternatives::all()];
        return array_column([...$all, Toolbar::workload()], null, 'name');
    }
}
