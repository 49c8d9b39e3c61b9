<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Server\Http;
use Fastroles\Support\Soak\Effort;
use Fastroles\Support\Soak\Fixture;
use Fastroles\Support\Wait;
use Fastroles\Support\Workspace;

/** Arrays that a request holds stay valid while others turn the whole segment over. */
final class LongRequestTest extends SegmentTestCase
{
    private const HOLDER = __DIR__ . '/fixtures/hold-sets.php';

    public function testALongRequestKeepsItsArraysAndThenFreesTheirSpace(): void
    {
        $this->fpm = new Fpm(self::php(), workers: 3);
        $capacity = $this->capacity();
        $folder = Workspace::folder('hold');
        $request = $this->fpm->send(Fixture::addTo($this->site, self::HOLDER), ['folder' => $folder]);

        $this->churnWhileHeld($folder, $this->read(...));

        $request->wait()->orFail();
        self::assertGreaterThanOrEqual($capacity, $this->capacity());
    }

    /**
     * PHP's built-in server is the one with both pcntl and many requests on one segment.
     *
     * @testWith ["child"]
     *           ["parent"]
     */
    public function testAfterAForkOneSideKeepsItsArraysWhenTheOtherEnds(string $holder): void
    {
        Fixture::addTo($this->site, self::HOLDER);
        $address = '127.0.0.1:' . Http::freePort();
        $server = self::php()->start(['-S', $address, '-t', $this->site->root]);
        $server->waitUntil(fn () => str_contains($server->errors(), 'started'));
        $get = fn ($name, $query) => Http::request("http://$address/$name.php?" . http_build_query($query));
        $folder = Workspace::folder('hold');
        self::assertSame('', $get('hold-sets', compact('folder', 'holder'))->orFail()->output);

        $read = fn ($first, $more) => self::checked($get('read-sets', compact('first', 'more')));
        $this->churnWhileHeld($folder, $read);

        $server->stop(SIGKILL);
    }

    private function churnWhileHeld(string $folder, callable $read): void
    {
        Wait::until(fn () => is_file("$folder/holding"), 'the holder');
        $evictions = [];
        for ($round = 0; $round < Effort::count(quick: 12, long: 300); $round++) {
            $evictions[] = $read($this->unseen(20), 19)['status']['cache']['evictions'];
        }
        touch("$folder/release");
        Wait::until(fn () => is_file("$folder/intact"), 'the holder, which may have crashed');

        self::assertSame([true, true, true], json_decode(file_get_contents("$folder/intact")));
        self::assertGreaterThan(self::TOO_MANY, $evicted = end($evictions) - $evictions[0]);
        Effort::report($this->toString(), compact('evicted'));
    }
}
