<?php

declare(strict_types=1);

namespace Fastroles\Support\Writes\Layers;

use Fastroles\Support\Writes\Gate;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** A test of writes on a database layer. It begins with `useLayer`. */
abstract class LayerTestCase extends WritesTestCase
{
    protected const GRANT = 'get_role("author")->add_cap("review");';
    protected const REVOKE = 'get_role("author")->remove_cap("upload_files");';

    private const CHANGES = [
        self::GRANT,
        self::REVOKE,
        'get_role("editor")->remove_cap("edit_pages");',
        'add_role("shop", "Shop", ["sell" => true]);',
        'add_role("forum", "Forum", ["post" => true]);',
        'remove_role("contributor");',
    ];

    protected Layer $layer;

    /** @return array<string, class-string<Layer>> The layers on which a request can read its own writes. */
    protected static function layers(): array
    {
        return [
            'wpdb' => Layer::class,
            'router' => Router::class,
            'query cache' => QueryCache::class,
            'foreign driver' => ForeignDriver::class,
        ];
    }

    /** @return iterable<string, array{class-string<Layer>}> */
    public static function eachLayer(): iterable
    {
        return array_map(static fn (string $layer) => [$layer], static::layers());
    }

    /** @return iterable<string, array{class-string<Layer>, bool}> */
    public static function eachLayerAndCache(): iterable
    {
        foreach (static::layers() as $name => $layer) {
            yield $name => [$layer, false];
            yield "$name, Redis" => [$layer, true];
        }
    }

    /** The layer chooses the site. */
    protected function setUp(): void
    {
    }

    /**
     * Starts over from the site as installed, with warm caches.
     *
     * @param class-string<Layer> $layer
     */
    protected function useLayer(string $layer, bool $redis = false): void
    {
        $this->site = $layer::freshSite();
        $this->layer = new $layer($this->site);
        $redis && $this->useRedis();
        self::assertSame($layer::WPDB, $this->answer('return get_class($wpdb);', Host::stock()));
    }

    /** @return array<string, array{name: string, capabilities: array<string, mixed>}> */
    protected function storedRoles(int $siteId = 1): array
    {
        return unserialize($this->layer->storedRoles());
    }

    /** @return list<string> The statements that reached the database from one successful request. */
    protected function statementsOf(Script|string $script, Host $host): array
    {
        $statements = $this->layer->statementsDuring(fn () => $this->request($script, $host)->orFail());
        return preg_replace('/^(.{100}).+(.{150})$/s', '$1...$2', $statements);
    }

    /**
     * Six requests load the same roles, and then each changes something else.
     *
     * @param list<Host> $hosts
     * @return int How many of the changes the row has afterwards.
     */
    protected function changesKept(array $hosts, bool $inTransactions = false): int
    {
        $gate = new Gate();
        $requests = [];
        foreach (self::CHANGES as $index => $change) {
            // The pause makes the writes overlap.
            $code = 'add_action("update_option", fn () => usleep(10_000));' . ($inTransactions
                ? $this->layer->beginAround("$gate;") . $change . '$wpdb->query("COMMIT");'
                : "$gate; $change");
            $requests[] = $hosts[$index % count($hosts)]->send($this->site, Script::inHook($code));
        }
        $gate->awaitArrivals(count($requests));
        $gate->open();
        foreach (array_map(static fn ($request) => $request->wait(), $requests) as $result) {
            self::assertDoesNotMatchRegularExpression('/fastroles: |database error/', $result->orFail()->errors);
        }
        $roles = $this->storedAsLoaded();
        return count(array_filter([
            isset($roles['author']['review']),
            !isset($roles['author']['upload_files']),
            !isset($roles['editor']['edit_pages']),
            isset($roles['shop']['sell']),
            isset($roles['forum']['post']),
            !isset($roles['contributor']),
        ]));
    }

    /** @return array<string, array<string, mixed>> The row, in the form of `loadedRoles`. */
    protected function storedAsLoaded(): array
    {
        return array_map(static fn (array $role) => $role['capabilities'], $this->storedRoles());
    }
}
