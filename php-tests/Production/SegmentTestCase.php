<?php

declare(strict_types=1);

namespace Fastroles\Tests\Production;

use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Fixture;
use PHPUnit\Framework\TestCase;

/** Tests that press numbered role sets through a small segment. */
abstract class SegmentTestCase extends TestCase
{
    protected const WORKERS = 8;
    protected const SEGMENT_BYTES = 1 << 20;
    /** More sets than the segment holds. */
    protected const TOO_MANY = 60;

    protected Site $site;
    protected string $reader;
    protected ?Fpm $fpm = null;
    private int $nextUnseen = 1_000_000;

    protected function setUp(): void
    {
        $this->site = Site::shared();
        $this->reader = Fixture::addTo($this->site, __DIR__ . '/fixtures/read-sets.php');
    }

    protected function tearDown(): void
    {
        if ($this->fpm !== null) {
            $log = $this->fpm->log();
            $this->fpm->stop();
            self::assertSame([], preg_grep('/on signal (?!9 )|fastroles: |panic|PHP [A-Z]/', explode("\n", $log)));
        }
    }

    protected static function php(): Php
    {
        return Php::native()->withExtensions('opcache')
            ->withIni(['fastroles.shm_size' => self::SEGMENT_BYTES, 'fastroles.protect_memory' => 1]);
    }

    /** The first of a run of sets that no request has read. */
    protected function unseen(int $count = 1): int
    {
        return ($this->nextUnseen += $count) - $count;
    }

    /** Has one request read a run of sets. */
    protected function read(int $first, int $more = 0): array
    {
        return self::checked($this->fpm->request($this->reader, ['first' => $first, 'more' => $more]));
    }

    /** The reader's answer, which must be right. */
    protected static function checked(Result $result): array
    {
        $answer = $result->json();
        self::assertTrue($answer['status']['active']);
        self::assertSame([], $answer['wrong']);
        self::assertLessThanOrEqual(self::SEGMENT_BYTES, $answer['status']['cache']['used_bytes']);
        return $answer;
    }

    /**
     * Keeps every worker busy with the reader.
     *
     * @param iterable<array> $queries
     * @return iterable<array, Result> Each query with its response.
     */
    protected function underLoad(iterable $queries): iterable
    {
        $running = [];
        foreach ($queries as $query) {
            $running[] = [$query, $this->fpm->send($this->reader, $query)];
            if (count($running) === self::WORKERS) {
                [$query, $request] = array_shift($running);
                yield $query => $request->wait();
            }
        }
        foreach ($running as [$query, $request]) {
            yield $query => $request->wait();
        }
    }

    /** How many sets of a fixed run one request can hold in the segment, at best. Lost space lowers it. */
    protected function capacity(): int
    {
        return max(array_map(fn () => $this->read(1_000, self::TOO_MANY)['shared'], range(1, 8)));
    }
}
