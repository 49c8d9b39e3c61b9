<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Process;
use Fastroles\Support\Workspace;
use RuntimeException;

/** A command-line program that is not WordPress. */
final class Program
{
    /**
     * @param list<string> $arguments
     * @param string $answer A part of its output.
     */
    public function __construct(
        public readonly string $name,
        public readonly string $title,
        private readonly array $arguments,
        private readonly string $answer,
        public readonly bool $doesWork = true,
    ) {
    }

    /** @return array<string, self> */
    public static function all(): array
    {
        $folder = dirname(__DIR__) . '/programs';
        return array_column([
            new self(
                'phpcs',
                'PHP_CodeSniffer checks one file',
                ['/usr/bin/phpcs', '--standard=PSR12', '--no-cache', '--report=json', "$folder/unserialize.php"],
                '"totals":{"errors":0,',
            ),
            new self(
                'unserialize',
                'Little but `unserialize()`, which the extension wraps',
                ["$folder/unserialize.php"],
                'sum 4200000',
            ),
            new self('empty', 'An empty script', ['-r', 'echo "done";'], 'done', doesWork: false),
        ], null, 'name');
    }

    /** @return array{stock: int, native: int} */
    public function instructions(): array
    {
        // Counts don't depend on the machine's load, so the sides run together.
        $runs = [];
        foreach (Side::PAIR as $side) {
            $php = $side->php()->withExtensions('xml', 'simplexml', 'xmlwriter');
            $loaded = $php->run(['-r', 'echo (int) extension_loaded("fastroles");'])->json();
            if ((bool) $loaded !== $side->hasExtension()) {
                throw new RuntimeException("The $side->value side has the wrong extensions");
            }
            $file = Workspace::path('callgrind');
            $command = [...Callgrind::command($file), ...$php->command($php->binary), ...$this->arguments];
            $runs[$side->value] = [new Process($command), $file];
        }
        return array_map(function (array $run): int {
            [$process, $file] = $run;
            $result = $process->wait()->orFail();
            return str_contains($result->output, $this->answer)
                ? Callgrind::instructions($file)
                : throw new RuntimeException("$this->name gave a wrong answer: $result");
        }, $runs);
    }
}
