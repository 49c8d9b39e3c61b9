<?php

declare(strict_types=1);

namespace Fastroles\Support\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Site;

/** Installs plugins in a test site, until its next reset. */
final class Plugin
{
    /** Where `addRoleRebuilder` calls add_cap(). */
    public const REBUILDER_FILE = 'wp-content/plugins/shop/includes/roles.php';
    public const REBUILDER_LINE = 4;

    public static function installAsMustUse(Site $site): void
    {
        self::copy($site, 'wp-content/mu-plugins');
    }

    public static function installAsNormal(Site $site): void
    {
        self::copy($site, 'wp-content/plugins/fastroles');
        self::activate($site, 'fastroles/fastroles.php');
    }

    /** A plugin that grants three capabilities, which the role has already, in every request. */
    public static function addRoleRebuilder(Site $site, string $name = 'Example Shop'): void
    {
        $site->write(
            'wp-content/plugins/shop/shop.php',
            "<?php\n// Plugin Name: $name\nrequire __DIR__ . '/includes/roles.php';\n",
        );
        $site->write(self::REBUILDER_FILE, <<<'PHP'
            <?php
            add_action('init', function () {
                foreach (['read', 'edit_posts', 'upload_files'] as $capability) {
                    get_role('editor')->add_cap($capability);
                }
            });
            PHP);
        self::activate($site, 'shop/shop.php');
    }

    /** A plugin, in a folder named like it, whose code starts on line 3. */
    public static function add(Site $site, string $name, string $code): void
    {
        $slug = strtr(strtolower($name), ' ', '-');
        $site->write("wp-content/plugins/$slug/$slug.php", "<?php\n// Plugin Name: $name\n$code\n");
        self::activate($site, "$slug/$slug.php");
    }

    /** "Events" changes a role in one request only, through a helper of "Role Kit". */
    public static function addOneOffThroughAHelper(Site $site): void
    {
        self::add($site, 'Role Kit', 'function kit_grant($cap) { get_role("author")->add_cap($cap); }');
        self::add($site, 'Events', <<<'PHP'
            add_action('init', function () {
                if (!get_role('author')->has_cap('edit_events')) {
                    kit_grant('edit_events');
                }
            });
            PHP);
    }

    /**
     * Makes the plugin see these findings. PHP prefers a function of the caller's namespace.
     *
     * @param array<string, mixed> ...$findings What differs from a plain warning.
     */
    public static function fakeFindings(Site $site, array ...$findings): void
    {
        $plain = ['code' => 'made_up', 'severity' => 'warning', 'role' => null, 'offset' => null];
        $plain += ['cause' => 'A cause.', 'remedy' => 'A remedy.'];
        $all = var_export(array_map(static fn (array $finding) => [...$plain, ...$finding], $findings), true);
        $site->addMuPlugin('findings', "namespace Fastroles\\Plugin;\nfunction fastroles_check() { return $all; }");
    }

    public static function activate(Site $site, string $file): void
    {
        $row = "option_name = 'active_plugins'";
        $active = unserialize($site->database->column("SELECT option_value FROM wp_options WHERE $row")[0]);
        $site->database->query("UPDATE wp_options SET option_value = ? WHERE $row", [serialize([...$active, $file])]);
    }

    private static function copy(Site $site, string $folder): void
    {
        $source = Env::projectRoot() . '/plugin';
        foreach (glob("$source/{,*/,*/*/}*.php", GLOB_BRACE) as $file) {
            $site->write($folder . substr($file, strlen($source)), file_get_contents($file));
        }
    }
}
