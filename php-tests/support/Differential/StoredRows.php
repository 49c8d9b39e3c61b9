<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Database;

/** The rows that decide who may do what, on all sites of an installation. */
final class StoredRows
{
    /** @param list<string> $moved Roles whose place is left out. */
    public static function export(Database $database, bool $sortCapabilities = false, array $moved = []): string
    {
        $text = '';
        foreach ($database->column("SHOW TABLES LIKE '%options'") as $table) {
            $options = $database->query(
                "SELECT option_name, autoload, option_value FROM `$table`
                 WHERE option_name LIKE '%user_roles' OR option_name = 'default_role' ORDER BY option_name",
            );
            foreach ($options as ['option_name' => $name, 'autoload' => $autoload, 'option_value' => $bytes]) {
                $text .= "$table $name, autoload $autoload: " . self::value($bytes, $sortCapabilities, $moved) . "\n";
            }
        }
        $meta = $database->query(
            "SELECT user_id, meta_key, meta_value FROM wp_usermeta
             WHERE meta_key LIKE '%capabilities' OR meta_key LIKE '%user_level' ORDER BY user_id, meta_key, umeta_id",
        );
        foreach ($meta as ['user_id' => $user, 'meta_key' => $key, 'meta_value' => $bytes]) {
            $text .= "user $user $key: " . Exporter::export($bytes) . "\n";
        }
        return $text;
    }

    /**
     * Decoded for a readable diff, but only if that hides no difference in the bytes.
     *
     * @param list<string> $moved
     */
    private static function value(string $bytes, bool $sortCapabilities, array $moved): string
    {
        $value = @unserialize($bytes, ['allowed_classes' => false]);
        // Serializing an array that holds itself can recurse without end.
        if (!is_array($value) || str_contains($bytes, ';R:1;') || serialize($value) !== $bytes) {
            return Exporter::export($bytes);
        }
        $value = $sortCapabilities ? IntendedDifferences::sortCapabilities($value) : $value;
        $value = IntendedDifferences::putLast($value, $moved);
        return Exporter::export($value) . ' md5 ' . md5(serialize($value));
    }
}
