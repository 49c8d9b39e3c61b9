<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Operators\SitesTestCase;
use Fastroles\Support\Php;
use Fastroles\Support\Process;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** `fastroles-sites` */
final class SitesCommandTest extends SitesTestCase
{
    private const ODD_NAME = "a\"b\\c\n\e[2J\u{202e}é\xff";

    public function testTheTableHasTheWorstFirst(): void
    {
        [$healed, $writing] = $this->visitTwoSites();

        $lines = explode("\n", $this->command()->orFail()->output);

        self::assertMatchesRegularExpression('/^ID +SINCE +MODE +REQUESTS +WROTE +LATELY +WRITES +SAVED/', $lines[0]);
        self::assertMatchesRegularExpression("~ native +1 +1 +1/1 +1 +0 +0 +0 +\d+ +localhost +$writing/ ~", $lines[1]);
        self::assertMatchesRegularExpression("~ 0/1 +0 +6 .*$healed/ +wp-content/mu-plugins/shop.php:2$~", $lines[2]);
        $summary = 'Installations: 2. Statements saved: 6, sent: 1, refused: 0.';
        self::assertSame(['', $summary, ''], array_slice($lines, 3));
    }

    public function testJsonIsTheFunctionsAnswerAndCanBeSortedAndCut(): void
    {
        [$healed] = $this->visitTwoSites();
        self::assertSame(['sites' => $this->rows(), 'dropped' => 0], $this->command('--format=json')->json());
        $best = $this->command('--format', 'json', '--sort=saved', '--top=1')->json()['sites'];
        self::assertSame(["$healed/"], array_column($best, 'path'));
    }

    public function testPrometheusGetsTotalsAndOnRequestTheWorstSites(): void
    {
        $this->visitTwoSites();

        $totals = $this->checkedMetrics();
        self::assertStringContainsString("\nfastroles_writes_saved_total 6\n", $totals);
        self::assertStringContainsString("\nfastroles_sites{mode=\"native\"} 2\n", $totals);
        self::assertStringNotContainsString('id=', $totals);

        preg_match_all('/^fastroles_site_writes_total.*/m', $this->checkedMetrics('--top=1'), $found);
        self::assertSame(["fastroles_site_writes_total{id=\"{$this->rows()[0]['id']}\"} 1"], $found[0]);
    }

    public function testNamesStayText(): void
    {
        $plugin = $this->site->write('wp-content/' . self::ODD_NAME, '<?php get_role("author")->add_cap("read");');
        $host = self::ODD_NAME . str_repeat('😀', 500);
        $this->visit($this->server(), 'require ' . var_export($plugin, true) . ';', server: ['HTTP_HOST' => $host]);

        $table = $this->command()->orFail()->output;
        self::assertStringContainsString("wp-content/a\"b\\c%0a%1b[2J%e2%80%aeé\u{fffd}:1\n", $table);
        self::assertSame(4, preg_match_all('/\p{C}/u', $table));
        self::assertStringContainsString('wp-content/a\"b\\\\c%0a%1b', $this->checkedMetrics('--top=9'));
        $json = $this->command('--format=json');
        self::assertMatchesRegularExpression('/^[ -~\n]*$/D', $json->output);
        self::assertSame(str_replace("\xff", "\u{fffd}", $plugin), $json->json()['sites'][0]['worst_caller']['file']);
    }

    public function testSaysThatRowsWereDropped(): void
    {
        $this->visit($this->server());
        file_put_contents($this->file, str_replace('"dropped":0', '"dropped":7', file_get_contents($this->file)));
        self::assertStringContainsString('dropped to make room: 7.', $this->command()->output);
        self::assertStringContainsString("\nfastroles_dropped_sites_total 7\n", $this->checkedMetrics());
    }

    public function testAnEmptyTableIsNoError(): void
    {
        touch($this->file);
        self::assertStringStartsWith('Installations: 0.', $this->command()->orFail()->output);
        self::assertStringContainsString("\nfastroles_requests_total 0\n", $this->checkedMetrics('--top=5'));
    }

    public function testReadsAnotherFile(): void
    {
        $this->visit($this->server());
        $other = Workspace::path('a "b" ${c}; d');
        rename($this->file, $other);
        $settings = Workspace::folder('ini');
        Files::write("$settings/all.ini", implode("\n", $this->php()->iniLines()));
        $script = Env::projectRoot() . '/bin/fastroles-sites';
        $command = [$this->php()->binary, $script, "--file=$other", '--format=json'];
        self::assertCount(1, Process::run($command, ['PHP_INI_SCAN_DIR' => $settings])->json()['sites']);
    }

    public function testAFaultGetsAMessageAndAStatus(): void
    {
        $script = Env::projectRoot() . '/bin/fastroles-sites';
        $cases = [
            [1, 'No such file', $this->command('--format=prometheus')],
            [1, 'does not exist', $this->command("--file=$this->file")],
            [1, 'must set fastroles.stats_file', Php::native()->run([$script])],
            [1, 'does not load', Php::stock()->run([$script])],
            [2, "--format can't be \"xml\"", $this->command('--format=xml')],
            [2, "--top can't be \"-1\"", $this->command('--top=-1')],
            [2, 'no option --worst', $this->command('--worst')],
        ];
        file_put_contents($this->file, 'mine');
        foreach ([...$cases, [1, 'not a table of sites', $this->command()]] as [$status, $message, $result]) {
            self::assertSame([$status, ''], [$result->status, $result->output], $message);
            self::assertStringContainsString($message, $result->errors);
        }
    }

    /** @return array{string, string} The folders of one that was healed, and of one that writes. */
    private function visitTwoSites(): array
    {
        $server = $this->server();
        $healed = $this->site->root;
        $this->onInit('shop', self::REBUILD);
        $this->site->run(Php::stock(), '')->orFail();
        $this->visit($server);
        $this->site = Site::shared(multisite: true);
        $this->visit($server, 'get_role("author")->add_cap("review");');
        return [$healed, $this->site->root];
    }

    private function checkedMetrics(string ...$options): string
    {
        $text = $this->command('--format=prometheus', ...$options)->orFail()->output;
        $file = Workspace::path('metrics');
        file_put_contents($file, $text);
        $check = Process::run(['sh', '-c', 'promtool check metrics <"$0"', $file]);
        self::assertSame('status 0', (string) $check);
        return $text;
    }
}
