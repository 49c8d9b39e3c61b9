<?php

declare(strict_types=1);

namespace Fastroles\Support;

/** Writes a test site's wp-config.php. */
final class WpConfig
{
    private const NETWORK = [
        'MULTISITE' => true,
        'SUBDOMAIN_INSTALL' => false,
        'DOMAIN_CURRENT_SITE' => 'localhost',
        'PATH_CURRENT_SITE' => '/',
        'SITE_ID_CURRENT_SITE' => 1,
        'BLOG_ID_CURRENT_SITE' => 1,
    ];

    public static function write(Site $site, bool $multisite): void
    {
        $constants = var_export(self::constants($site->database) + ($multisite ? self::NETWORK : []), true);
        // A network knows its host from the database. A single site follows the server that it is put behind.
        $address = $multisite
            ? "\$_SERVER['HTTP_HOST'] = 'localhost';"
            : "\$_SERVER['HTTP_HOST'] ??= 'localhost';\n"
                . "\$constants += array_fill_keys(['WP_HOME', 'WP_SITEURL'], 'http://' . \$_SERVER['HTTP_HOST']);";
        Files::write("$site->root/wp-config-extra.php", "<?php\n");
        Files::write("$site->root/wp-config.php", <<<PHP
            <?php
            \$table_prefix = 'wp_';
            require __DIR__ . '/wp-config-extra.php';
            \$constants = $constants;
            \$_SERVER['REQUEST_URI'] ??= '/';
            $address
            foreach (\$constants as \$name => \$value) {
                defined(\$name) || define(\$name, \$value);
            }
            unset(\$constants, \$name, \$value);
            require_once ABSPATH . 'wp-settings.php';

            PHP);
    }

    /** @return array<string, string|bool> */
    private static function constants(Database $database): array
    {
        $constants = [
            'DB_HOST' => 'localhost:' . $database->server->socket,
            'DB_NAME' => $database->name,
            'DB_USER' => 'root',
            'DB_PASSWORD' => '',
            'DB_CHARSET' => 'utf8mb4',
            'DB_COLLATE' => '',
            'AUTOMATIC_UPDATER_DISABLED' => true,
            'DISABLE_WP_CRON' => true,
            'WP_HTTP_BLOCK_EXTERNAL' => true,
            'WP_ACCESSIBLE_HOSTS' => '127.0.0.1',
            'WP_DEBUG' => true,
            'WP_DEBUG_DISPLAY' => false,
            'WP_DISABLE_FATAL_ERROR_HANDLER' => true,
        ];
        // Without these, WordPress would store random ones on first use.
        foreach (['AUTH', 'SECURE_AUTH', 'LOGGED_IN', 'NONCE'] as $purpose) {
            $constants["{$purpose}_KEY"] = bin2hex(random_bytes(16));
            $constants["{$purpose}_SALT"] = bin2hex(random_bytes(16));
        }
        return $constants;
    }
}
