<?php

declare(strict_types=1);

namespace Fastroles\Tests\Fuzz;

use Random\Engine\Xoshiro256StarStar;
use Random\Randomizer;

/** Seeded choices, and damage to bytes. */
final class Dice
{
    private readonly Randomizer $random;

    public function __construct(string $seed)
    {
        $this->random = new Randomizer(new Xoshiro256StarStar(hash('sha256', $seed, true)));
    }

    public function below(int $limit): int
    {
        return $this->random->getInt(0, $limit - 1);
    }

    public function oneIn(int $count): bool
    {
        return $this->below($count) === 0;
    }

    public function pick(array $list): mixed
    {
        return $list[$this->below(count($list))];
    }

    public function bytes(int $most): string
    {
        return substr($this->random->getBytes($most), $this->below($most + 1));
    }

    /** @param list<string> $pieces What the format is made of. */
    public function damage(string $text, array $pieces): string
    {
        $at = $this->below(strlen($text) + 1);
        return match ($this->below(7)) {
            0 => substr($text, 0, $at),
            1 => substr_replace($text, '', $at, 1 + $this->below(8)),
            2 => substr_replace($text, chr($this->below(256)), $at, 1),
            3 => substr_replace($text, (string) $this->below(10), $at, 1),
            4 => substr_replace($text, substr($text, $this->below(strlen($text) + 1), $this->below(40)), $at, 0),
            5, 6 => substr_replace($text, $this->pick($pieces), $at, $this->below(2)),
        };
    }
}
