<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Result;
use RuntimeException;

/** A whole request to be measured. */
final class Page
{
    /** @param string $plugin A method of Plugins that runs on `init`, or "none". */
    public function __construct(
        public readonly string $name,
        public readonly string $title,
        public readonly string $plugin,
        public readonly string $path = '/',
        public readonly bool $loggedIn = false,
    ) {
    }

    /** @return array<string, self> */
    public static function all(): array
    {
        return array_column([
            new self('page', 'Front page, visitor', 'behaving'),
            new self('page-admin', 'List of posts, administrator', 'behaving', '/wp-admin/edit.php', loggedIn: true),
            new self('page-bare', 'Front page, no plugin', 'none'),
            new self('page-rebuild', 'Front page, a plugin rebuilds a role', 'rebuilding'),
        ], null, 'name');
    }

    public function script(): string
    {
        return $this->path === '/' ? '/index.php' : $this->path;
    }

    public function check(Result $response): void
    {
        $html = $response->orFail()->output;
        $faults = array_keys(array_filter([
            'the post is missing' => !str_contains($html, 'Hello world!'),
            'the user is wrong' => str_contains($html, 'id="wpadminbar"') !== $this->loggedIn,
            'the plugin is wrong' => ($response->headers['x-bench-plugin'] ?? []) !== [$this->plugin],
            'its role is wrong' => ($response->headers['x-bench-role'] ?? []) !== [(string) Plugins::CAPABILITIES],
        ]));
        if ($faults !== []) {
            throw new RuntimeException("In $this->name, " . implode(' and ', $faults) . "\n$response->errors");
        }
    }
}
