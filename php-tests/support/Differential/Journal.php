<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

/** What a case observed, appended to a file at once so that it outlasts exit, fatal errors and crashes. */
final class Journal
{
    /** Must be equal on both sides. */
    public const EVENT = 'event';
    /** A hook inside a write by the role classes. */
    public const WRITE = 'write';
    /** A role whose place among the stored roles may differ. */
    public const MOVED = 'moved';
    /** Shown when the test fails, and never compared. */
    public const NOTE = 'note';
    /** Whose classes ran. */
    public const SIDE = 'side';
    /** The case came to its end. */
    public const END = 'end';

    public function __construct(public readonly string $path)
    {
    }

    public function add(string $kind, string $text = ''): void
    {
        file_put_contents($this->path, "$kind " . base64_encode($text) . "\n", FILE_APPEND);
    }

    /** @return array<string, list<string>> The texts of each kind, in order. */
    public function read(): array
    {
        $entries = array_fill_keys([self::EVENT, self::WRITE, self::MOVED, self::NOTE, self::SIDE, self::END], []);
        foreach (file($this->path, FILE_IGNORE_NEW_LINES) as $line) {
            [$kind, $text] = explode(' ', $line);
            $entries[$kind][] = base64_decode($text);
        }
        return $entries;
    }
}
