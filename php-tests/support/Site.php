<?php

declare(strict_types=1);

namespace Fastroles\Support;

use Fastroles\Support\Server\MariaDb;

/** An installed WordPress, with its own copy of core's files and its own database. */
final class Site
{
    /** User ids by login, which is also the user's role. On multisite the first is the super admin. */
    public const USERS = ['administrator' => 1, 'editor' => 2, 'author' => 3, 'contributor' => 4, 'subscriber' => 5];
    public const PASSWORD = 'password';
    /** On multisite, at /second/. There "editor" is an administrator and "author" a subscriber. */
    public const SECOND_SITE = 2;

    public readonly string $root;
    public readonly Database $database;

    /** @var array<string, self> */
    private static array $shared = [];
    /** @var array<string, string|null> What `write` replaced, by path. */
    private array $originals = [];

    /** Installs a new site, on stock unless another PHP is given. */
    public function __construct(
        public readonly Release $release,
        public readonly bool $multisite = false,
        ?Php $installer = null,
        ?MariaDb $server = null,
    ) {
        $this->root = Workspace::folder('site');
        $this->database = ($server ?? MariaDb::shared())->createDatabase();
        $release->copyTo($this->root);
        Files::copy(__DIR__ . '/site/isolation.php', "$this->root/wp-content/mu-plugins/isolation.php");
        $this->install($installer ?? new Php());
        $this->database->snapshot();
    }

    /** A site that is installed once per run, and reset by each call. The default release is the newest. */
    public static function shared(?Release $release = null, bool $multisite = false): self
    {
        $release ??= Release::newest();
        $site = self::$shared[$release->folder . ':' . (int) $multisite] ??= new self($release, $multisite);
        $site->reset();
        return $site;
    }

    /** Puts back the database, and every file that was written through this object. */
    public function reset(): void
    {
        foreach ($this->originals as $path => $content) {
            $content === null ? Files::remove($path) : Files::write($path, $content);
        }
        $this->originals = [];
        $this->database->restore();
    }

    /** Adds or replaces a file, one of core's too, and gives its full path. */
    public function write(string $relativePath, string $content): string
    {
        $path = "$this->root/$relativePath";
        if (!array_key_exists($path, $this->originals)) {
            $this->originals[$path] = is_file($path) ? file_get_contents($path) : null;
        }
        Files::write($path, $content);
        return $path;
    }

    /** Here and below, code has no opening tag. */
    public function addMuPlugin(string $name, string $code): string
    {
        return $this->write("wp-content/mu-plugins/$name.php", "<?php\n$code\n");
    }

    /** Adds NAME.php, which loads WordPress and then runs the code. */
    public function addScript(string $name, string $code): string
    {
        return $this->write("$name.php", "<?php\nrequire __DIR__ . '/wp-load.php';\n$code\n");
    }

    /** Sets code that runs at the start of wp-config.php. Its constants win. */
    public function configure(string $code): void
    {
        $this->write('wp-config-extra.php', "<?php\n$code\n");
    }

    /** Runs code in a new CLI process, after WordPress has loaded. */
    public function run(Php $php, string $code): Result
    {
        return $php->run([$this->addScript('run-' . md5($code), $code)]);
    }

    /** The bytes of the roles option, or null if there is no such row. */
    public function storedRoles(int $siteId = 1): ?string
    {
        $prefix = self::prefix($siteId);
        $sql = "SELECT option_value FROM {$prefix}options WHERE option_name = '{$prefix}user_roles'";
        return $this->database->column($sql)[0] ?? null;
    }

    /** @param array<mixed>|string $roles A role set or raw bytes, stored by plain SQL. */
    public function storeRoles(array|string $roles, int $siteId = 1): void
    {
        $prefix = self::prefix($siteId);
        $this->database->query(
            "INSERT INTO {$prefix}options (option_name, option_value) VALUES ('{$prefix}user_roles', ?)
             ON DUPLICATE KEY UPDATE option_value = VALUES(option_value)",
            [is_array($roles) ? serialize($roles) : $roles],
        );
    }

    private static function prefix(int $siteId): string
    {
        return $siteId === 1 ? 'wp_' : "wp_{$siteId}_";
    }

    private function install(Php $php): void
    {
        $step = fn (string $name) => $php->run([__DIR__ . '/site/install.php', $this->root, $name])->orFail();
        WpConfig::write($this, multisite: false);
        $step('single');
        if ($this->multisite) {
            $step('network');
            WpConfig::write($this, multisite: true);
            $step('second-site');
        }
        // WordPress schedules events and fills caches on its first start. Keep that out of the tests.
        $php->run(["$this->root/wp-load.php"])->orFail();
    }
}
