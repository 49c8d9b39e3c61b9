<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Server\Fpm;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** A change that is pending while PHP passes output on, with hooks of the write that print or buffer. */
final class OutputTest extends TestCase
{
    private const BUFFERS = 'ob_start(); echo "mail"; ob_end_clean();';

    /** @var array<string, Fpm> */
    private static array $servers = [];

    public static function tearDownAfterClass(): void
    {
        while ($server = array_pop(self::$servers)) {
            $server->stop();
        }
    }

    public static function cases(): iterable
    {
        $overflow = 'echo str_repeat("a", 5000);';
        yield 'a short print while the buffer overflows' => ['echo "notice";', $overflow];
        yield 'a long print while the buffer overflows' => ['echo str_repeat("n", 50000);', $overflow];
        yield 'a buffer while the buffer overflows' => [self::BUFFERS, $overflow];
        yield 'a buffer inside ob_flush()' => [self::BUFFERS, 'echo "page"; ob_flush();'];
        yield 'a buffer inside ob_end_flush()' => [self::BUFFERS, 'echo "page"; ob_end_flush();'];
        yield 'a buffer inside an output callback' => [
            self::BUFFERS,
            'ob_start(fn ($page) => $page . add_option("cached", 1)); echo "page"; ob_end_flush();',
        ];
        $chunked = 'ob_start(fn ($page) => $page . add_option("cached", 1), 2);';
        yield 'a buffer inside a chunked callback' => [self::BUFFERS, "$chunked echo 'page';"];
        yield 'a buffer inside an earlier chunked callback' => [self::BUFFERS, 'echo "page";', $chunked];
        yield 'a buffer inside a callback that is cleaned' => [
            self::BUFFERS,
            'ob_start(fn () => add_option("cached", 1)); echo "page"; ob_end_clean();',
        ];
    }

    /** @dataProvider cases */
    public function testThePageIsWhole(string $onWrite, string $afterChange, string $beforeChange = ''): void
    {
        $code = <<<PHP
            add_action('update_option_wp_user_roles', function () { $onWrite });
            add_action('render', function () { get_role('editor')->add_cap('review'); $afterChange });
            $beforeChange
            do_action('render');
            ob_start();
            ob_start();
            echo ' at level ', ob_get_level();
            PHP;

        self::assertSame(self::serve('stock', $code), self::serve('native', $code));
    }

    public function testAPrintDoesNotBreakACompressedPage(): void
    {
        $site = Site::shared();
        $script = $site->addScript('compressed', <<<'PHP'
            ob_start('ob_gzhandler');
            add_action('update_option_wp_user_roles', fn () => print 'notice');
            add_action('render', function () {
                get_role('editor')->add_cap('review');
                echo fastroles_status()['writes']['pending'] ? 'pending' : 'not pending';
                ob_end_flush();
            });
            do_action('render');
            PHP);
        self::$servers['unbuffered'] = new Fpm(Php::native()->deferring());
        $result = self::$servers['unbuffered']->request($script, server: ['HTTP_ACCEPT_ENCODING' => 'gzip']);

        self::assertSame('pendingnotice', gzdecode($result->output));
        self::assertStringContainsString('review', $site->storedRoles());
    }

    /** The page in parts, with runs of one letter shortened, and the stored roles. */
    private static function serve(string $side, string $code): array
    {
        $php = $side === 'native' ? Php::native()->deferring() : Php::stock();
        self::$servers[$side] ??= new Fpm($php->withIni(['output_buffering' => 4096]));
        $site = Site::shared();
        $expected = var_export($side === 'native', true);
        $guard = "(new ReflectionClass('WP_Role'))->isInternal() === $expected or exit('not $side');";
        $result = self::$servers[$side]->request($site->addScript('page', "$guard\n$code"));
        $shorten = fn (array $run) => $run[0][0] . '*' . strlen($run[0]);
        $page = preg_replace_callback('/a{9,}|n{9,}/', $shorten, $result->output);
        // What a hook of the write prints comes when the change is stored, which is later than on stock.
        $parts = preg_split('/(notice|n\*\d+)/', $page, flags: PREG_SPLIT_DELIM_CAPTURE);
        $page = count($parts) === 3 ? [$parts[1], $parts[0] . $parts[2]] : $parts;
        return [$result->status, $page, $result->errors, md5($site->storedRoles())];
    }
}
