<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Result;

/** All that one side did in one case. */
final class Outcome
{
    /** @param array<string, list<string>> $journal */
    public function __construct(
        private readonly array $journal,
        public readonly Result $result,
        public readonly string $rows,
    ) {
    }

    /** "native", "assisted", "stock", or what is wrong. */
    public function side(): string
    {
        return implode(', then ', array_unique($this->journal[Journal::SIDE])) ?: 'WordPress did not load';
    }

    public function reachedItsEnd(): bool
    {
        return $this->journal[Journal::END] !== [];
    }

    /** Killed by a signal, or a worker that gave no answer. */
    public function crashed(): bool
    {
        return $this->result->status < 0 || $this->result->status === 502;
    }

    /** The text that must be equal on both sides. */
    public function transcript(): string
    {
        return implode("\n", [
            ...$this->journal[Journal::EVENT],
            'output: ' . Exporter::export($this->result->output),
            "status: {$this->result->status}",
            $this->rows,
        ]);
    }

    /** @return list<string> */
    public function writeHooks(): array
    {
        return $this->journal[Journal::WRITE];
    }

    /** Messages that help to explain a failure. */
    public function notes(): string
    {
        $notes = array_slice(array_unique($this->journal[Journal::NOTE]), -8);
        return trim(implode("\n", ["status {$this->result->status}", ...$notes, $this->result->errors]));
    }
}
