<?php

declare(strict_types=1);

namespace Fastroles\Support;

use RuntimeException;

/** A copy of WordPress's files, which is only ever read. */
final class Release
{
    public readonly string $version;

    private function __construct(public readonly string $folder)
    {
        $this->version = $this->find('version.php', '/^\$wp_version\s*=\s*\'([^\']+)/m')
            ?? throw new RuntimeException("$folder holds no WordPress: found no version in wp-includes/version.php");
    }

    /** One of Debian's releases, such as "6.8", fetched on first use. */
    public static function debian(string $name): self
    {
        $folder = Env::projectRoot() . "/build/wordpress/$name";
        if (!is_dir($folder)) {
            Process::run([Env::projectRoot() . '/scripts/fetch-wordpress', $name], seconds: 1800)->orFail();
        }
        return new self($folder);
    }

    public static function inFolder(string $folder): self
    {
        return new self(realpath($folder) ?: $folder);
    }

    /** @return non-empty-list<self> The folder that WP names, or else Debian's releases, oldest first. */
    public static function underTest(): array
    {
        return Env::get('WP') === null
            ? array_map(self::debian(...), self::debianNames())
            : [self::inFolder(Env::get('WP'))];
    }

    /** The last of `underTest`, without fetching the others. */
    public static function newest(): self
    {
        return Env::get('WP') === null
            ? self::debian(array_slice(self::debianNames(), -1)[0])
            : self::inFolder(Env::get('WP'));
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

    /** @return list<string> */
    private static function debianNames(): array
    {
        return Env::words('TEST_RELEASES', '6.1 6.8 7.1');
    }

    private function find(string $coreFile, string $pattern): ?string
    {
        $path = "$this->folder/wp-includes/$coreFile";
        return is_file($path) && preg_match($pattern, file_get_contents($path), $match) ? $match[1] : null;
    }
}
