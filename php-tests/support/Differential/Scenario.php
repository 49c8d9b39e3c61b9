<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Closure;
use Fastroles\Support\Release;

/**
 * One case that must go the same way on stock and on the extension.
 *
 * A file in php-tests/scenarios returns its cases by name. A bare closure stands for `new Scenario($closure)`.
 */
final class Scenario
{
    /**
     * @param Closure $run Gets the Recorder after WordPress has loaded, outside any hook. Its result is recorded.
     * @param Closure|null $plugin Gets the Recorder while must-use plugins load.
     * @param Closure|null $config Gets the Recorder before WordPress loads.
     * @param Closure|null $prepare Gets the Site in the test's own process, to change rows or files beforehand.
     * @param bool|null $multisite True or false for a case that suits only one kind of site.
     * @param string $since The oldest WordPress that the case suits.
     * @param bool $dies Whether the case ends early on purpose: by exit, an uncaught exception or a fatal error.
     * @param bool $reordersCapabilities Allows the stored order of capabilities within a role to differ.
     */
    public function __construct(
        public readonly Closure $run,
        public readonly ?Closure $plugin = null,
        public readonly ?Closure $config = null,
        public readonly ?Closure $prepare = null,
        public readonly ?bool $multisite = null,
        public readonly string $since = '0',
        public readonly bool $dies = false,
        public readonly bool $reordersCapabilities = false,
    ) {
    }

    /** @return array<string, self> */
    public static function allIn(string $file): array
    {
        static $files = [];
        return $files[$file] ??= array_map(self::from(...), (static fn () => require $file)());
    }

    /**
     * For cases that a network would only repeat.
     *
     * @param array<string, self|Closure> $cases
     * @return array<string, self>
     */
    public static function onSingleSite(array $cases): array
    {
        return array_map(static fn (self|Closure $case) => self::from($case)->on(multisite: false), $cases);
    }

    /**
     * @param array<string, self|Closure> $cases
     * @return array<string, self>
     */
    public static function onNetwork(array $cases): array
    {
        return array_map(static fn (self|Closure $case) => self::from($case)->on(multisite: true), $cases);
    }

    public function suits(Release $release, bool $multisite): bool
    {
        return ($this->multisite ?? $multisite) === $multisite && $release->isAtLeast($this->since);
    }

    public function firstStage(): Stage
    {
        return match (true) {
            $this->config !== null, $this->prepare !== null => Stage::Config,
            $this->plugin !== null => Stage::Plugin,
            default => Stage::Loaded,
        };
    }

    private static function from(self|Closure $case): self
    {
        return $case instanceof self ? $case : new self($case);
    }

    /** A case that names its own kind of site keeps it. */
    private function on(bool $multisite): self
    {
        return new self(...['multisite' => $this->multisite ?? $multisite] + get_object_vars($this));
    }
}
