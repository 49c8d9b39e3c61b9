<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Layers\BlindRouter;
use Fastroles\Support\Writes\Layers\LayerTestCase;
use Fastroles\Support\Writes\Layers\Router;
use Fastroles\Support\Writes\Script;

/** Reads go to a replica that has none of the test's writes. */
class LaggingReplicaTest extends LayerTestCase
{
    private const ADD_ROLE = 'add_role("shop", "Shop");';
    private const DELETE_ROW = "DELETE FROM wp_options WHERE option_name = 'wp_user_roles'";

    protected static function layers(): array
    {
        return ['router' => Router::class];
    }

    public static function sequences(): iterable
    {
        $sequences = [
            'a revocation, then an unrelated grant' => [self::REVOKE, 'get_role("editor")->add_cap("review");'],
            'a grant, then its revocation' => [self::GRANT, 'get_role("author")->remove_cap("review");'],
            'a new role, then a capability for it' => [self::ADD_ROLE, 'get_role("shop")->add_cap("sell");'],
            'a new role, then a capability for another' => [self::ADD_ROLE, self::GRANT],
        ];
        foreach (static::layers() + ['blind router' => BlindRouter::class] as $name => $layer) {
            foreach ($sequences as $what => $requests) {
                yield "$name, $what" => [$layer, $requests];
            }
        }
    }

    /**
     * Redis gives each request the roles that the one before it stored, so stock gets these right.
     *
     * @dataProvider sequences
     */
    public function testOneRequestAfterAnotherEndsAsOnStock(string $layer, array $requests): void
    {
        $outcomeOn = function (Host $host) use ($layer, $requests): array {
            $this->useLayer($layer, redis: true);
            foreach ($requests as $code) {
                self::assertSame('', $this->request($code, $host)->orFail()->errors);
                self::assertSame($this->storedAsLoaded(), $this->loadedRoles(), 'Redis must hold the row.');
            }
            return $this->storedRoles();
        };
        self::assertSame($outcomeOn(Host::stock()), $outcomeOn(Host::native(['fastroles.lock_timeout' => 1])));
    }

    /** @dataProvider eachLayer */
    public function testARevocationIsKeptByARequestThatLoadedFromTheReplica(string $layer): void
    {
        $this->useLayer($layer);
        $this->answer(self::REVOKE);
        self::assertArrayHasKey('upload_files', $this->loadedRoles()['author'], 'The replica must lag.');
        $this->answer(self::GRANT);
        self::assertArrayHasKey('review', $this->storedCapabilities());
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    /** @dataProvider eachLayer */
    public function testARowThatTheReplicaLacksIsMergedInto(string $layer): void
    {
        $this->useLayer($layer);
        $roles = $this->storedRoles();
        $this->layer->replica->database->query(self::DELETE_ROW);
        self::assertSame([], $this->loadedRoles());
        $this->answer(self::ADD_ROLE);
        self::assertSame($roles + ['shop' => ['name' => 'Shop', 'capabilities' => []]], $this->storedRoles());
    }

    /**
     * Redis answers every read of start-up, so the layer first connects inside the rebuild.
     *
     * @dataProvider eachLayer
     */
    public function testProbingTheReplicaInTheMiddleOfARebuildWritesNothing(string $layer): void
    {
        $this->useLayer($layer, redis: true);
        $rebuild = new Script('return $GLOBALS["earlier_statements"];', plugin: '
            add_action("init", function () use ($wpdb) {
                remove_role("shop");
                add_role("shop", "Shop");
                $GLOBALS["earlier_statements"] = $wpdb->num_queries;
                $wpdb->get_var("SELECT COUNT(*) FROM wp_posts");
                get_role("shop")->add_cap("sell");
            });');
        $this->answer($rebuild);
        self::assertSame(['sell' => true], $this->storedCapabilities('shop'));

        $this->layer->catchUp();
        $statements = $this->layer->statementsDuring(function () use ($rebuild, &$earlier, &$probes): void {
            $probes = $this->layer->probesDuring(function () use ($rebuild, &$earlier): void {
                $earlier = $this->answer($rebuild);
            });
        });
        self::assertSame(0, count(preg_grep('/^(UPDATE|INSERT)/', $statements)), 'Writes');
        self::assertSame([0, 1], [$earlier, $probes], 'The probe must fall inside the rebuild.');
    }

    /**
     * No read shows the row, so there is nothing to merge with. Above all, the replica's roles must not be stored.
     *
     * @testWith [0, false]
     *           [1, false]
     *           [0, true]
     *           [1, true]
     */
    public function testBehindABlindRouterAConflictEndsAsOnStock(int $timeout, bool $redis): void
    {
        $outcomeOn = function (Host $host) use ($redis): array {
            $this->useLayer(BlindRouter::class, $redis);
            $this->answer(self::REVOKE, Host::stock());
            $this->interleave('', fn () => $this->answer(self::ADD_ROLE, Host::stock()), self::GRANT, $host);
            self::assertArrayHasKey('review', $this->storedCapabilities());
            return [$this->storedRoles(), $this->loadedRoles()];
        };
        self::assertSame($outcomeOn(Host::stock()), $outcomeOn(Host::native(['fastroles.lock_timeout' => $timeout])));
    }

    /**
     * @testWith [0]
     *           [1]
     */
    public function testBehindABlindRouterARequestThatLoadedNoRolesLeavesTheRowAlone(int $timeout): void
    {
        $this->useLayer(BlindRouter::class);
        $roles = $this->storedRoles();
        $this->layer->replica->database->query(self::DELETE_ROW);
        $result = $this->request(self::ADD_ROLE, Host::native(['fastroles.lock_timeout' => $timeout]))->orFail();
        self::assertSame($roles, $this->storedRoles());
        self::assertStringContainsString('fastroles: ', $result->errors);
    }
}
