<?php

declare(strict_types=1);

namespace Fastroles\Support;

use RuntimeException;

/** How a process or a request ended. */
final class Result
{
    /**
     * @param int $status The exit code, minus the number of a fatal signal, or the HTTP status (502 for no answer).
     * @param array<string, list<string>> $headers A response's headers, by lower-case name.
     */
    public function __construct(
        public readonly int $status,
        public readonly string $output,
        public readonly string $errors = '',
        public readonly array $headers = [],
    ) {
    }

    /** @param list<string> $headerLines */
    public static function fromResponse(int $status, array $headerLines, string $body, string $errors = ''): self
    {
        $headers = [];
        foreach ($headerLines as $line) {
            [$name, $value] = explode(':', $line, 2) + [1 => ''];
            $headers[strtolower($name)][] = trim($value);
        }
        return new self((int) ($headers['status'][0] ?? $status), $body, $errors, $headers);
    }

    /** The status of a process that `waitpid` reported. */
    public static function statusOfChild(int $waitStatus): int
    {
        return pcntl_wifsignaled($waitStatus) ? -pcntl_wtermsig($waitStatus) : pcntl_wexitstatus($waitStatus);
    }

    public function succeeded(): bool
    {
        return $this->status === ($this->headers === [] ? 0 : 200);
    }

    public function orFail(): self
    {
        return $this->succeeded() ? $this : throw new RuntimeException("Failed with $this");
    }

    /** The output of a successful run, decoded. */
    public function json(): mixed
    {
        $value = json_decode($this->orFail()->output, true);
        return json_last_error() === JSON_ERROR_NONE ? $value : throw new RuntimeException("Not JSON: $this");
    }

    public function __toString(): string
    {
        return trim("status $this->status\n$this->output\n$this->errors");
    }
}
