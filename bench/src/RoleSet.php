<?php

declare(strict_types=1);

namespace Fastroles\Bench;

enum RoleSet: string
{
    case Default = 'default';
    case Heavy = 'heavy';
    case Tenfold = 'tenfold';

    public function label(): string
    {
        return match ($this) {
            self::Default => 'default roles',
            self::Heavy => 'heavy set',
            self::Tenfold => 'ten times the heavy set',
        };
    }
}
