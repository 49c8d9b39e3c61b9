<?php

declare(strict_types=1);

namespace Fastroles\Tests\Classes;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use PHPUnit\Framework\Assert;

/** Asks a site whose classes it runs. */
final class Side
{
    /** Prints a report, after WordPress has loaded. */
    public const REPORT = <<<'PHP'
        $isInternal = fn ($class) => (new ReflectionClass($class))->isInternal();
        echo json_encode([
            'status' => fastroles_status(),
            'internal' => array_map($isInternal, ['WP_Roles', 'WP_Role', 'WP_User']),
            'access' => [user_can(2, 'edit_posts'), user_can(5, 'edit_posts')],
            'worker' => getmypid(),
        ]);
        PHP;

    public static function report(Site $site, ?Php $php = null): array
    {
        return $site->run($php ?? Php::native(), self::REPORT)->json();
    }

    public static function assertNative(array $report): void
    {
        Assert::assertSame([true, null], [$report['status']['active'], $report['status']['reason']]);
        Assert::assertSame([true, true, true], $report['internal']);
        Assert::assertSame([true, false], $report['access']);
    }

    public static function assertStock(array $report, string $reasonPattern): void
    {
        Assert::assertFalse($report['status']['active']);
        Assert::assertMatchesRegularExpression($reasonPattern, $report['status']['reason']);
        Assert::assertSame([false, false, false], $report['internal']);
        Assert::assertSame([true, false], $report['access']);
    }
}
