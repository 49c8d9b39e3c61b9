<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Database;
use Fastroles\Support\Env;
use Fastroles\Support\Process;
use Fastroles\Support\Workspace;
use mysqli;

/** A private MariaDB on a socket. Its data is disposable, so it never waits for the disk. */
class MariaDb
{
    private const OPTIONS = [
        '--skip-networking',
        '--character-set-server=utf8mb4',
        '--innodb-flush-method=nosync',
        '--innodb-flush-log-at-trx-commit=0',
        '--innodb-doublewrite=0',
        '--innodb-file-per-table=0',
        '--innodb-stats-persistent=0',
        // Copying a table must leave no gap before its next id.
        '--innodb-autoinc-lock-mode=0',
        '--lock-wait-timeout=60',
        '--log-output=TABLE',
    ];

    public readonly string $socket;
    public readonly Process $process;

    private static ?self $shared = null;
    private readonly mysqli $connection;
    private int $databases = 0;

    /** @param list<string> $options Further options of the server. */
    public function __construct(array $options = [])
    {
        $folder = Workspace::folder('mariadb');
        $this->socket = "$folder/socket";
        $options = ['--no-defaults', "--datadir=$folder/data", "--tmpdir=$folder", ...self::OPTIONS, ...$options];
        if (posix_geteuid() === 0) {
            $options[] = '--user=root';
        }
        $this->process = new Process([...$this->install($options), "--socket=$this->socket"]);
        Workspace::atExit($this->stop(...));
        $this->process->waitUntilListening("unix://$this->socket");
        $this->connection = $this->connect();
    }

    /** The server that this run's sites share. TEST_MYSQL makes it a MySQL, and TEST_DB_OPTIONS adds options. */
    public static function shared(): self
    {
        $options = Env::words('TEST_DB_OPTIONS');
        $mysql = Env::get('TEST_MYSQL');
        return self::$shared ??= $mysql === null ? new self($options) : new MySql($mysql, $options);
    }

    public function createDatabase(): Database
    {
        $name = 'site' . ++$this->databases;
        $this->connection->query("CREATE DATABASE $name");
        return new Database($this, $name);
    }

    /** A new connection. Its statements stay out of `statementsDuring`. */
    public function connect(?string $database = null): mysqli
    {
        $connection = new mysqli('localhost', 'root', '', $database, socket: $this->socket);
        $connection->set_charset('utf8mb4');
        $connection->query("SET sql_log_off = 1, sql_mode = ''");
        return $connection;
    }

    /** @return list<string> The statements that the server received during the work, in order. */
    public function statementsDuring(callable $work, string $pattern = '//'): array
    {
        $this->connection->query('TRUNCATE mysql.general_log');
        $this->connection->query('SET GLOBAL general_log = 1');
        try {
            $work();
        } finally {
            $this->connection->query('SET GLOBAL general_log = 0');
        }
        $log = $this->connection->query(
            "SELECT argument FROM mysql.general_log WHERE command_type IN ('Query', 'Execute')",
        );
        return array_values(preg_grep($pattern, array_column($log->fetch_all(), 0)));
    }

    public function stop(): void
    {
        $this->process->stop(SIGKILL);
    }

    /**
     * Fills the data folder.
     *
     * @param list<string> $options
     * @return list<string> The command that starts the server.
     */
    protected function install(array $options): array
    {
        $options = [...$options, '--debug-no-sync', '--innodb-log-file-size=32M'];
        Process::run(['mariadb-install-db', ...$options, '--auth-root-authentication-method=normal', '--skip-test-db'])
            ->orFail();
        return ['mariadbd', ...$options];
    }
}
