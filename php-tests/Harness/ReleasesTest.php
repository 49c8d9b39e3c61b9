<?php

declare(strict_types=1);

namespace Fastroles\Tests\Harness;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Result;
use PHPUnit\Framework\TestCase;

/** Which WordPress the tests and the demo take, when Debian's newest has moved on or can't be had. */
final class ReleasesTest extends TestCase
{
    public static function futures(): iterable
    {
        yield 'a new release with new classes' => [FutureRelease::VERSION, true];
        yield 'a new release with the same classes' => [FutureRelease::VERSION, false];
        yield 'a security release with new classes' => ['6.1.99', true];
    }

    /** @dataProvider futures */
    public function testAnUnknownOneIsTestedInAssistedModeAlone(string $version, bool $changesClasses): void
    {
        [$known, $future] = [Release::newest(), FutureRelease::folder($version, $changesClasses)];

        $result = self::choose("$known->folder $future");
        self::assertSame([[$known->version], $known->version], $result->json());
        self::assertMatchesRegularExpression("/doesn't know WordPress $version.*WP=/s", $result->errors);

        $result = self::choose("$known->folder $future", 'assisted');
        self::assertSame([[$known->version, $version], $version], $result->json());
    }

    public function testOneThatCannotBeFetchedIsLeftOut(): void
    {
        $known = Release::newest();
        $result = self::choose("$known->folder nowhere");
        self::assertSame([[$known->version], $known->version], $result->json());
        self::assertMatchesRegularExpression("/can't be fetched.*WP=/s", $result->errors);
    }

    public function testWithNoneLeftTheErrorNamesTheWayOut(): void
    {
        $result = self::choose('nowhere');
        self::assertNotSame(0, $result->status);
        self::assertStringContainsString('No WordPress is left to use. WP=', $result->errors);
    }

    private static function choose(string $names, string $mode = ''): Result
    {
        $code = 'require $argv[1]; use Fastroles\Support\Release;
            echo json_encode([array_column(Release::underTest(), "version"), Release::newest()->version]);';
        $environment = ['TEST_RELEASES' => $names, 'TEST_MODE' => $mode, 'WP' => ''];
        return (new Php())->run(['-r', $code, Env::projectRoot() . '/php-tests/support/autoload.php'], $environment);
    }
}
