<?php

declare(strict_types=1);

namespace Fastroles\Support\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** A site, a file for the table of sites, and servers that count in it. */
abstract class SitesTestCase extends TestCase
{
    /** Six writes on stock, once the role exists. */
    protected const REBUILD = 'remove_role("shop"); $role = add_role("shop", "Shop");'
        . 'foreach (range(1, 4) as $n) $role->add_cap("shop_$n");';

    protected Site $site;
    protected string $file;
    /** @var list<Fpm> */
    private array $servers = [];

    protected function setUp(): void
    {
        $this->site = Site::shared();
        $this->file = Workspace::path('sites');
    }

    protected function tearDown(): void
    {
        array_map(static fn (Fpm $server) => $server->stop(), $this->servers);
    }

    public static function modes(): iterable
    {
        yield 'native' => ['native'];
        yield 'assisted' => ['assisted'];
    }

    protected function php(string $mode = 'native', array $ini = []): Php
    {
        return Php::$mode()->withIni($ini + ['fastroles.stats_file' => $this->file]);
    }

    protected function server(?Php $php = null, mixed ...$options): Fpm
    {
        return $this->servers[] = new Fpm(($php ?? $this->php())->withFileCache(), ...$options);
    }

    /** Runs the code after WordPress has loaded. */
    protected function visit(Fpm $fpm, string $code = '', mixed ...$options): Result
    {
        return $fpm->request($this->site->addScript('visit-' . md5($code), $code), ...$options)->orFail();
    }

    protected function onInit(string $name, string $code): string
    {
        return $this->site->addMuPlugin($name, "add_action('init', function () { global \$wpdb; $code });");
    }

    /** @return list<array<string, mixed>> */
    protected function rows(): array
    {
        return $this->php()->run(['-r', 'echo json_encode(fastroles_sites());'])->json()['sites'];
    }

    /** @return list<mixed> These values of the table's only row. */
    protected function only(string ...$keys): array
    {
        $rows = $this->rows();
        self::assertCount(1, $rows);
        return array_map(static fn (string $key) => $rows[0][$key], $keys);
    }

    protected function command(string ...$arguments): Result
    {
        return $this->php()->run([Env::projectRoot() . '/bin/fastroles-sites', ...$arguments]);
    }
}
