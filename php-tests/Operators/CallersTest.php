<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Operators\Plugin;
use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use Fastroles\Support\Wait;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

final class CallersTest extends TestCase
{
    private const REPORT = "echo json_encode(fastroles_status()['active'] ? fastroles_callers() : 'inactive');";

    private Site $site;
    private ?Fpm $fpm = null;

    protected function setUp(): void
    {
        $this->site = Site::shared();
    }

    protected function tearDown(): void
    {
        $this->fpm?->stop();
    }

    public function testIsEmptyOnAQuietSiteAndWithoutWordPress(): void
    {
        self::assertSame([], $this->site->run(Php::native(), self::REPORT)->json());
        self::assertSame([], Php::native()->run(['-r', 'echo json_encode(fastroles_callers());'])->json());
    }

    public function testIncludesTheCurrentRequestOnceHoweverOftenItIsAsked(): void
    {
        Plugin::addRoleRebuilder($this->site);

        $callers = $this->site->run(Php::native(), 'fastroles_callers(); ' . self::REPORT)->json();

        self::assertSame([self::rebuilder($this->site, calls: 3)], $callers);
    }

    public function testNamesTheLineOutsideCoreForEachKindOfChangeBusiestFirst(): void
    {
        $file = $this->site->addMuPlugin('changes', <<<'PHP'
            add_action('init', function () {
                for ($i = 0; $i < 2; $i++) get_role('editor')->remove_cap('absent');
                for ($i = 0; $i < 3; $i++) wp_roles()->add_cap('editor', 'read');
                for ($i = 0; $i < 4; $i++) { add_role('passing', 'Passing'); remove_role('passing'); }
            });
            PHP);

        $callers = $this->site->run(Php::native()->deferring(), self::REPORT)->json();

        self::assertSame([$file], array_unique(array_column($callers, 'file')));
        self::assertSame([5 => 8, 4 => 3, 3 => 2], array_column($callers, 'calls', 'line'));
        self::assertSame([5 => 8, 4 => 3, 3 => 2], array_column($callers, 'writes_avoided', 'line'));
    }

    public function testNamesAPluginThatRepeatsAChangeToAUser(): void
    {
        $file = $this->site->addMuPlugin('user', <<<'PHP'
            add_action('init', fn () => get_userdata(2)->add_cap('review'));
            PHP);
        $this->site->run(Php::stock(), '')->orFail();

        $callers = $this->site->run(Php::native(), self::REPORT)->json();

        self::assertSame([self::row($file, 2, calls: 1)], $callers);
    }

    public function testAWriteThatWasMadeIsNotCountedAsAvoided(): void
    {
        $this->site->addMuPlugin('grant', <<<'PHP'
            add_action('init', fn () => array_map(get_role('editor')->add_cap(...), ['one', 'two', 'three']));
            PHP);

        $callers = $this->site->run(Php::native()->deferring(), self::REPORT)->json();

        self::assertSame([[3, 2]], array_map(static fn ($row) => [$row['calls'], $row['writes_avoided']], $callers));
    }

    public static function modes(): iterable
    {
        yield 'native' => [Php::native(...)];
        yield 'assisted' => [Php::assisted(...)];
    }

    /** @dataProvider modes */
    public function testKeepsTheLinesThatReallyWrite(callable $php): void
    {
        $this->site->addMuPlugin('offenders', <<<'PHP'
            add_action('first', fn () => get_role('editor')->add_cap('review'));
            add_action('second', fn () => get_role('editor')->remove_cap('review'));
            add_action('second', fn () => get_role('editor')->add_cap('read'));
            add_action('second', fn () => get_userdata(4)->remove_all_caps());
            add_action('second', fn () => get_userdata(4)->add_role('author'));
            add_action('init', fn () => get_option('done') || [add_role('shop', 'Shop'), update_option('done', 1)]);
            PHP);
        $this->fpm = new Fpm($php());
        $report = 'do_action("first"); do_action("second"); echo json_encode(fastroles_callers());';
        foreach (range(1, 5) as $request) {
            $callers = $this->fpm->request($this->site->addScript('work', $report))->json();
        }

        $counts = array_map(fn ($row) => [$row['calls'], $row['writes'], $row['requests']], $callers);
        self::assertEquals(
            [2 => [5, 5, 5], 3 => [5, 5, 5], 4 => [5, 0, 5], 5 => [5, 5, 5], 6 => [5, 5, 5], 7 => [1, 1, 1]],
            array_combine(array_column($callers, 'line'), $counts),
        );
    }

    /** @dataProvider modes */
    public function testEachLineOfABatchHasAPartInItsWrite(callable $php): void
    {
        $this->site->addMuPlugin('batch', <<<'PHP'
            add_action('init', fn () => get_role('editor')->add_cap('review'));
            add_action('init', fn () => get_role('editor')->add_cap('sell'));
            PHP);
        $callers = $this->site->run($php()->deferring(), 'echo json_encode(fastroles_callers());')->json();
        self::assertSame([2 => 1, 3 => 1], array_column($callers, 'writes', 'line'));
        self::assertSame([2 => 1, 3 => 0], array_column($callers, 'writes_avoided', 'line'));
    }

    /** @dataProvider modes */
    public function testNamesThePluginThatCalledAnothersHelper(callable $php): void
    {
        $helper = $this->site->addMuPlugin('a/helper', 'function grant() { get_role("editor")->add_cap("read"); }');
        $this->site->addMuPlugin('a', 'require __DIR__ . "/a/helper.php"; add_action("init", fn () => grant());');
        $second = $this->site->addMuPlugin('b', 'add_action("init", fn () => [grant(), grant()]);');
        $third = $this->site->addMuPlugin('c', 'add_action("init", fn () => [grant(), grant(), grant()]);');

        $callers = $this->site->run($php(), 'echo json_encode(fastroles_callers());')->json();

        self::assertSame([$helper], array_unique(array_column($callers, 'file')));
        self::assertSame([3 => $third, 2 => $second, 1 => null], array_column($callers, 'called_from', 'calls'));
    }

    public function testCountsOverAllWorkers(): void
    {
        Plugin::addRoleRebuilder($this->site);
        $this->fpm = new Fpm(Php::native(), workers: 3);
        $gate = Workspace::folder('gate');
        $script = $this->site->addScript('held', <<<PHP
            touch('$gate/' . getmypid());
            for (\$tries = 0; !is_file('$gate/open') && \$tries < 6000; \$tries++) usleep(10000);
            PHP);

        $requests = array_map(fn () => $this->fpm->send($script), range(1, 3));
        Wait::until(static fn () => count(glob("$gate/*")) === 3, 'a request in each worker');
        touch("$gate/open");
        array_map(static fn ($request) => $request->wait()->orFail(), $requests);

        self::assertSame([self::rebuilder($this->site, calls: 4 * 3)], $this->report($this->site));
    }

    public function testAnInstallationSeesOnlyItsOwn(): void
    {
        $other = Site::shared(multisite: true);
        Plugin::addRoleRebuilder($this->site);
        $this->fpm = new Fpm(Php::native());

        $this->report($this->site);
        self::assertSame([], $this->report($other));

        Plugin::addRoleRebuilder($other);
        self::assertSame([self::rebuilder($other, calls: 3)], $this->report($other));
        self::assertSame([self::rebuilder($this->site, calls: 6)], $this->report($this->site));
    }

    public function testDefiningAnotherInstallationsFolderRevealsNothing(): void
    {
        Plugin::addRoleRebuilder($this->site);
        $this->fpm = new Fpm(Php::native());
        $this->report($this->site);
        $script = Workspace::path('pretend.php');
        $code = "define('ABSPATH', '{$this->site->root}/'); echo json_encode(fastroles_callers());";
        file_put_contents($script, "<?php $code");

        self::assertSame([], $this->fpm->request($script)->json());
    }

    public function testIsBoundedAndKeepsTheBusiest(): void
    {
        Plugin::addRoleRebuilder($this->site);
        $this->fpm = new Fpm(Php::native());
        $sizes = [];
        foreach (['first', 'second'] as $name) {
            array_map(fn () => $this->report($this->site), range(1, 3));
            $flood = "\$role = get_role('editor');\n" . str_repeat("\$role->add_cap('read');\n", 5000);
            $sizes[] = count($this->fpm->request($this->site->addScript($name, $flood . self::REPORT))->json());
        }

        self::assertLessThan(5000, max($sizes));
        self::assertSame(self::rebuilder($this->site, calls: 9 * 3), $this->report($this->site)[0]);
    }

    public function testOneInstallationsFloodLeavesRoomForAnother(): void
    {
        $other = Site::shared(multisite: true);
        Plugin::addRoleRebuilder($other);
        $this->fpm = new Fpm(Php::native());
        $flood = "\$role = get_role('editor');\n" . str_repeat("\$role->add_cap('read');\n", 5000);
        $this->fpm->request($this->site->addScript('flood', $flood))->orFail();

        $this->report($other);

        self::assertSame([self::rebuilder($other, calls: 6)], $this->report($other));
    }

    private function report(Site $site): mixed
    {
        return $this->fpm->request($site->addScript('report', self::REPORT))->json();
    }

    /** @return array<string, string|int|null> */
    private static function rebuilder(Site $site, int $calls): array
    {
        return self::row("$site->root/" . Plugin::REBUILDER_FILE, Plugin::REBUILDER_LINE, $calls, intdiv($calls, 3));
    }

    /** @return array<string, string|int|null> Of a line that never wrote. */
    private static function row(string $file, int $line, int $calls, int $requests = 1): array
    {
        return ['file' => $file, 'line' => $line, 'calls' => $calls, 'writes_avoided' => $calls]
            + ['writes' => 0, 'requests' => $requests, 'called_from' => null];
    }
}
