<?php

declare(strict_types=1);

namespace Fastroles\Support;

use DomainException;
use RuntimeException;

/** A copy of WordPress's files, which is only ever read. */
final class Release
{
    private const CLASSES = ['roles', 'role', 'user'];
    private const HINT = 'WP=folder uses your own copy of WordPress.';

    public readonly string $version;

    private function __construct(public readonly string $folder)
    {
        $this->version = $this->find('version.php', '/^\$wp_version\s*=\s*\'([^\']+)/m')
            ?? throw new RuntimeException("$folder holds no WordPress: found no version in wp-includes/version.php");
    }

    public static function inFolder(string $folder): self
    {
        return new self(realpath($folder) ?: $folder);
    }

    /** @return non-empty-list<self> The folder that WP names, or else the usable ones of Debian's, oldest first. */
    public static function underTest(bool $evenUnknown = false): array
    {
        $usable = static fn (string $name): ?self => self::usable($name, $evenUnknown);
        return Env::get('WP') === null && Env::get('TEST_NEWEST_ONLY') === null
            ? array_values(array_filter(array_map($usable, self::names()))) ?: self::noneIsUsable()
            : [self::newest()];
    }

    /** The last of `underTest`, without fetching the others. */
    public static function newest(): self
    {
        if (Env::get('WP') !== null) {
            return self::inFolder(Env::get('WP'));
        }
        foreach (array_reverse(self::names()) as $name) {
            if ($release = self::usable($name)) {
                return $release;
            }
        }
        self::noneIsUsable();
    }

    /** A newer release may keep the classes, and still change the functions that the shortcuts stand in for. */
    public function isKnown(): bool
    {
        static $answers = [];
        $isNotNewer = fn (string $known) => version_compare($this->version, "$known.999", '<');
        return $answers[$this->folder]
            ??= array_filter(self::knownBehaviours(), $isNotNewer) && $this->hasKnownClasses();
    }

    /** Whether this build has native classes for it. */
    public function hasKnownClasses(): bool
    {
        $files = array_map(fn (string $name) => "$this->folder/wp-includes/class-wp-$name.php", self::CLASSES);
        $code = 'echo fastroles_fingerprint(...array_map(file_get_contents(...), array_slice($argv, 1)));';
        $native = Php::native();
        // The wrapper turns off the leak check of a sanitized PHP, which would fail this process.
        $php = new Php($native->binary, module: $native->module, extensions: [], wrapper: $native->wrapper);
        return isset(self::knownBehaviours()[$php->run(['-r', $code, ...$files])->orFail()->output]);
    }

    public function isAtLeast(string $version): bool
    {
        return version_compare(explode('-', $this->version)[0], $version, '>=');
    }

    /** Copies core and its default theme: no configuration, plugin or upload. */
    public function copyTo(string $root): void
    {
        $core = '/^(wp-admin|wp-includes|index\.php|xmlrpc\.php|wp-(?!config)[a-z-]+\.php)$/';
        foreach (preg_grep($core, Files::namesIn($this->folder)) as $name) {
            Files::copy("$this->folder/$name", "$root/$name");
        }
        $theme = 'wp-content/themes/' . $this->find('default-constants.php', "/'WP_DEFAULT_THEME', '([^']+)/");
        $source = is_file("$this->folder/$theme/style.css") ? "$this->folder/$theme" : __DIR__ . '/site/theme';
        Files::copy($source, "$root/$theme");
    }

    /** @return list<string> Debian's suites or releases, or folders. */
    private static function names(): array
    {
        return Env::words('TEST_RELEASES', 'bookworm trixie sid');
    }

    /** Null, with a notice, for one that can't be fetched or is newer than the native classes that are to run. */
    private static function usable(string $name, bool $evenUnknown = false): ?self
    {
        static $found = [];
        $evenUnknown = $evenUnknown || Env::get('TEST_MODE') === 'assisted' || Env::get('TEST_STOCK_ONLY') !== null;
        $key = "$name $evenUnknown";
        if (!array_key_exists($key, $found)) {
            try {
                $release = $found[$key] = self::fetched($name);
                $evenUnknown || $release->isKnown() || throw new DomainException(
                    "This build doesn't know WordPress $release->version, except in assisted mode.",
                );
            } catch (DomainException $problem) {
                fwrite(STDERR, "Leaving out $name. " . trim($problem->getMessage()) . "\n" . self::HINT . "\n");
                $found[$key] = null;
            }
        }
        return $found[$key];
    }

    private static function fetched(string $name): self
    {
        $folder = str_contains($name, '/') ? $name : Env::projectRoot() . "/build/wordpress/$name";
        if (!is_dir($folder)) {
            $result = Process::run([Env::projectRoot() . '/scripts/fetch-wordpress', $name], seconds: 1800);
            $result->status === 0 || throw new DomainException("It can't be fetched:\n$result->errors");
        }
        return new self($folder);
    }

    /** @return array<string, string> By fingerprint. */
    private static function knownBehaviours(): array
    {
        $table = file_get_contents(Env::projectRoot() . '/crates/core/src/source/releases.txt');
        preg_match_all('/^(\w{32}) +([\d.]+)/m', $table, $rows);
        return array_combine($rows[1], $rows[2]);
    }

    private static function noneIsUsable(): never
    {
        throw new RuntimeException('No WordPress is left to use. ' . self::HINT);
    }

    private function find(string $coreFile, string $pattern): ?string
    {
        $path = "$this->folder/wp-includes/$coreFile";
        return is_file($path) && preg_match($pattern, file_get_contents($path), $match) ? $match[1] : null;
    }
}
