<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes;

/** A test of writes in which stock gives the right answer. */
abstract class ComparingTestCase extends WritesTestCase
{
    protected const GRANT = 'get_role("author")->add_cap("review");';
    protected const REVOKE = 'get_role("author")->remove_cap("upload_files");';
    protected const OTHER = 'get_role("editor")->add_cap("other");';

    /** @return iterable<string, array{Host}> */
    public static function eachWriteMode(): iterable
    {
        yield 'auto' => [Host::auto()];
        yield 'deferred' => [Host::native()];
        yield 'immediate' => [Host::native(['fastroles.write_mode' => 'immediate'])];
    }

    /** PHP that puts `$code` on an action. */
    protected static function on(string $hook, string $code): string
    {
        return "add_action('$hook', function () { global \$wpdb; $code });";
    }

    /**
     * Like `assertOnBoth`, with the extension in each write mode.
     *
     * @param callable(Host): mixed $case
     */
    protected function assertInEachWriteMode(mixed $expected, callable $case): void
    {
        foreach (['stock' => [Host::stock()], ...self::eachWriteMode()] as $side => [$host]) {
            $this->site->reset();
            self::assertSame($expected, $case($host), "On $side");
        }
    }

    /**
     * Runs the case on stock and then on the extension, each time from the site as installed.
     *
     * @param callable(Host): mixed $case
     */
    protected function assertOnBoth(mixed $expected, callable $case): void
    {
        foreach (['stock' => Host::stock(), 'the extension' => Host::native()] as $side => $host) {
            $this->site->reset();
            self::assertSame($expected, $case($host), "On $side");
        }
    }

    protected function isStored(string $capability, string $role = 'author'): bool
    {
        return isset($this->storedRoles()[$role]['capabilities'][$capability]);
    }

    /** @return array{bool, bool} Whether the row has it, and whether the next request does. */
    protected function isStoredAndLoaded(string $capability, string $role = 'author'): array
    {
        return [$this->isStored($capability, $role), isset($this->loadedRoles()[$role][$capability])];
    }

    /** Gives the site a `$wpdb` whose `query( $query )` has this body. */
    protected function overrideQuery(string $body): void
    {
        $this->site->write('wp-content/db.php', "<?php
            \$wpdb = new class (DB_USER, DB_PASSWORD, DB_NAME, DB_HOST) extends wpdb {
                public function query(\$query) { $body }
            };");
    }
}
