<?php

declare(strict_types=1);

namespace Fastroles\Support\Differential;

use Fastroles\Support\Result;
use ReflectionClass;

/** Plays a case inside the WordPress process, as that reaches each stage. */
final class Player
{
    private ?Job $job = null;
    private ?Recorder $recorder = null;

    /** Given a stage and a socket, the process waits at that stage and forks for each case. */
    public function __construct(
        private readonly string $siteRoot,
        private readonly ?string $forkStage = null,
        private readonly ?string $forkSocket = null,
    ) {
    }

    public function reach(Stage $stage): void
    {
        if ($stage->value === $this->forkStage) {
            $this->forkForEachCase();
        } elseif ($this->forkStage !== null && $this->job === null) {
            return;
        }
        $this->job ??= Job::takeFrom($this->siteRoot);
        $scenario = $this->job->scenario();
        if ($stage === $scenario->firstStage()) {
            $this->recorder = new Recorder($this->job->journal);
        }
        if ($this->recorder === null) {
            return;
        }
        if ($stage !== Stage::Config) {
            $this->job->journal->add(Journal::SIDE, self::side());
        }
        match ($stage) {
            Stage::Config => $scenario->config?->__invoke($this->recorder),
            Stage::Plugin => $scenario->plugin?->__invoke($this->recorder),
            Stage::Loaded => $this->run($scenario),
        };
    }

    private function run(Scenario $scenario): void
    {
        $this->recorder->see('result', ($scenario->run)($this->recorder));
        $this->job->journal->add(Journal::END);
    }

    /** "native", "assisted", "stock", or what is wrong. */
    private static function side(): string
    {
        $isInternal = static fn (string $class): bool => (new ReflectionClass($class))->isInternal();
        $internal = count(array_filter(['WP_Roles', 'WP_Role', 'WP_User'], $isInternal));
        $status = extension_loaded('fastroles') ? fastroles_status() : ['active' => false, 'mode' => 'stock'];
        return match ([$status['mode'], $status['active'], $internal]) {
            ['native', true, 3], ['assisted', false, 0], ['stock', false, 0] => $status['mode'],
            default => "$internal internal classes, with the status " . json_encode($status),
        };
    }

    /** Returns only in a child, which has a database connection of its own. */
    private function forkForEachCase(): void
    {
        global $wpdb;
        $wpdb->close();
        $orders = stream_socket_client("unix://$this->forkSocket");
        stream_set_timeout($orders, -1);
        while (fgets($orders) !== false) {
            $child = pcntl_fork();
            if ($child === 0) {
                fclose($orders);
                $wpdb->db_connect();
                return;
            }
            pcntl_waitpid($child, $waitStatus);
            fwrite($orders, Result::statusOfChild($waitStatus) . "\n");
        }
        // An ordinary exit would run WordPress's shutdown hooks against another case's database.
        posix_kill(getmypid(), SIGKILL);
    }
}
