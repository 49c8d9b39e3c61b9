<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Env;

/** What the command line chose. make passes its variables on in the environment. */
final class Options
{
    /** @var list<string> */
    public readonly array $sections;
    /** @var list<string> */
    private readonly array $work;
    private readonly ?int $rounds;

    /**
     * @param list<string> $knownSections
     * @param list<string> $knownWork
     */
    public function __construct(array $knownSections, array $knownWork)
    {
        $this->sections = self::names('SECTIONS', $knownSections) ?: $knownSections;
        $this->work = self::names('WORK', $knownWork) ?: $knownWork;
        $this->rounds = self::number('ROUNDS');
    }

    public function wants(string $work): bool
    {
        return in_array($work, $this->work, true);
    }

    /**
     * @template T
     * @param array<string, T> $work
     * @return array<string, T>
     */
    public function chosen(array $work): array
    {
        return array_filter($work, $this->wants(...), ARRAY_FILTER_USE_KEY);
    }

    public function rounds(?int $default = null): ?int
    {
        return $this->rounds ?? $default;
    }

    /**
     * @param list<string> $known
     * @return list<string>
     */
    public static function names(string $variable, array $known): array
    {
        $names = Env::words($variable);
        foreach (array_diff($names, $known) as $name) {
            self::refuse("$variable has no \"$name\". Choose from: " . implode(' ', $known));
        }
        return $names;
    }

    public static function number(string $variable): ?int
    {
        $value = Env::get($variable);
        if ($value === null) {
            return null;
        }
        return filter_var($value, FILTER_VALIDATE_INT, ['options' => ['min_range' => 1]])
            ?: self::refuse("$variable must be a whole number above 0, not \"$value\".");
    }

    public static function refuse(string $message): never
    {
        fwrite(STDERR, "$message\n");
        exit(2);
    }
}
