<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\Result;
use RuntimeException;

/** A whole request to be measured. */
final class Page
{
    /**
     * @param string $plugin Which plugins run. site/plugin.php has the choices.
     * @param string $mark Text that shows a post in the response. Of 100 posts, each has it once.
     */
    public function __construct(
        public readonly string $name,
        public readonly string $title,
        public readonly string $plugin,
        private readonly string $path = '/index.php',
        private readonly string $query = '',
        private readonly bool $loggedIn = false,
        private readonly Content $content = Content::OnePost,
        private readonly string $mark = 'Hello world!',
    ) {
    }

    /** @return array<string, self> */
    public static function all(): array
    {
        $list = ['path' => '/wp-admin/edit.php', 'loggedIn' => true];
        return array_column([
            new self('page', 'Front page, visitor', 'behaving'),
            new self('page-admin', 'List of posts, administrator', 'behaving', ...$list),
            new self('page-bare', 'Front page, no plugin', 'none'),
            new self('page-rebuild', 'Front page, a plugin rebuilds a role', 'rebuilding'),
            new self('page-two', 'List of posts, two plugins rebuild a role each', 'two', ...$list),
            new self(
                'page-posts',
                'List of 100 posts in wp-admin',
                'none',
                ...$list,
                content: Content::HundredPosts,
                mark: 'class="submitdelete"',
            ),
            new self(
                'page-rest',
                'REST, 100 posts with `context=edit`',
                'none',
                query: 'rest_route=/wp/v2/posts&per_page=100&context=edit',
                loggedIn: true,
                content: Content::HundredPosts,
                mark: '"wp:action-publish"',
            ),
        ], null, 'name');
    }

    /** Stores the roles that the page's plugins want, so that a request ends with what it found. */
    public function prepare(RoleSet $set): Installation
    {
        $installation = Installation::shared($this->content);
        $roles = $installation->roles($set) + Plugins::role();
        $installation->store($roles + ($this->plugin === 'two' ? Plugins::role(Plugins::SECOND_ROLE) : []));
        return $installation;
    }

    public function file(): string
    {
        return Installation::shared($this->content)->site->root . $this->path;
    }

    /** @return array<string, string> Entries of $_SERVER. */
    public function variables(): array
    {
        return [
            'REQUEST_URI' => rtrim(str_replace('index.php', '', $this->path) . "?$this->query", '?'),
            'QUERY_STRING' => $this->query,
            'SCRIPT_NAME' => $this->path,
            'BENCH_PLUGIN' => $this->plugin,
        ] + ($this->loggedIn ? Installation::shared($this->content)->administratorHeaders() : []);
    }

    public function check(Result $response): void
    {
        $body = $response->orFail()->output;
        $marks = substr_count($body, $this->mark);
        $faults = array_keys(array_filter([
            'posts are missing' => $this->content === Content::HundredPosts ? $marks !== 100 : $marks === 0,
            'the user is wrong' => ($response->headers['x-bench-user'] ?? []) !== [$this->loggedIn ? '1' : '0'],
            'the plugin is wrong' => ($response->headers['x-bench-plugin'] ?? []) !== [$this->plugin],
            'its role is wrong' => ($response->headers['x-bench-role'] ?? []) !== [(string) Plugins::CAPABILITIES],
        ]));
        if ($faults !== []) {
            throw new RuntimeException("In $this->name, " . implode(' and ', $faults) . "\n$response->errors");
        }
    }
}
