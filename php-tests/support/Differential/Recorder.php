<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Throwable;

/** A scenario's means to observe. Warning levels and a fatal error are recorded unasked. */
final class Recorder
{
    private const FATAL = E_ERROR | E_PARSE | E_CORE_ERROR | E_COMPILE_ERROR;

    public function __construct(private readonly Journal $journal)
    {
        set_error_handler($this->onWarning(...), E_ALL & ~E_USER_ERROR);
        register_shutdown_function($this->onShutdown(...));
    }

    /** Records a value as it is now, and returns it. */
    public function see(string $label, mixed $value): mixed
    {
        $this->journal->add(Journal::EVENT, "$label: " . Exporter::export($value));
        return $value;
    }

    /** Records what the call returns, or the class of what it throws. */
    public function attempt(string $label, callable $call): void
    {
        try {
            $result = $call();
        } catch (Throwable $error) {
            $this->journal->add(Journal::EVENT, "$label throws " . get_debug_type($error));
            $this->note("$label: {$error->getMessage()}");
            return;
        }
        $this->see($label, $result);
    }

    /** Records each firing of these actions or filters, with the arguments, before other callbacks change them. */
    public function watch(string ...$hooks): void
    {
        foreach ($hooks as $hook) {
            add_filter($hook, function (mixed ...$arguments) use ($hook): mixed {
                $this->onHook($hook, $arguments);
                return $arguments[0] ?? null;
            }, PHP_INT_MIN, PHP_INT_MAX);
        }
    }

    /** Records every hook whose name matches while the call runs. This takes `all`, which turns shortcuts off. */
    public function watchAll(callable $call, string $pattern = '//'): mixed
    {
        $callback = function (string $hook, mixed ...$arguments) use ($pattern): void {
            if (preg_match($pattern, $hook)) {
                $this->onHook($hook, $arguments);
            }
        };
        add_action('all', $callback);
        try {
            return $call();
        } finally {
            remove_action('all', $callback);
        }
    }

    /** Leaves this role's place out of the comparison of the stored rows. */
    public function allowAnyPlace(string $role): void
    {
        $this->journal->add(Journal::MOVED, $role);
    }

    /** Adds a remark to the report of a failure. It is not compared. */
    public function note(string $text): void
    {
        $this->journal->add(Journal::NOTE, $text);
    }

    /** @param array<mixed> $arguments */
    private function onHook(string $hook, array $arguments): void
    {
        $write = IntendedDifferences::writeInProgress();
        if ($write === null) {
            $this->see("hook $hook", $arguments);
        } else {
            $this->journal->add(Journal::WRITE, "$write $hook");
        }
    }

    private function onWarning(int $level, string $message, string $file, int $line): bool
    {
        if (error_reporting() & $level && !IntendedDifferences::isNoiseOfOldRelease($message, $file)) {
            $this->recordError($level, $message, $file, $line);
        }
        return true;
    }

    private function onShutdown(): void
    {
        $error = error_get_last();
        if ($error !== null && $error['type'] & self::FATAL) {
            $this->recordError(...array_values($error));
        }
    }

    private function recordError(int $level, string $message, string $file, int $line): void
    {
        $name = current(preg_grep('/^E_/', array_keys(get_defined_constants(true)['Core'], $level, true)));
        $uncaught = preg_match('/^Uncaught [\w\\\\]+/', $message, $match) ? " $match[0]" : '';
        $this->journal->add(Journal::EVENT, $name . $uncaught);
        $this->note("$name: $message in $file:$line");
    }
}
