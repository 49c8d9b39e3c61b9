<?php

declare(strict_types=1);

namespace Fastroles\Support;

use Fastroles\Support\Soak\Reports;
use RuntimeException;

/** A PHP set-up. It reads no php.ini, so the machine's extensions and settings have no say. */
final class Php
{
    private const EXTENSIONS = ['mysqlnd', 'mysqli', 'ctype', 'mbstring', 'posix', 'tokenizer'];
    private const ZEND_EXTENSIONS = ['opcache', 'xdebug'];
    private const INI = [
        'display_errors' => '0',
        'error_reporting' => '-1',
        'log_errors' => '1',
        'memory_limit' => '512M',
        'opcache.enable_cli' => '1',
        'opcache.revalidate_freq' => '0',
    ];

    /** @var array<string, list<string>> */
    private static array $builtIn = [];
    private static ?string $fileCache = null;

    /**
     * @param string|null $module The fastroles library, or null for stock.
     * @param list<string> $extensions
     * @param array<string, string|int> $ini
     * @param list<string> $wrapper A command, such as valgrind, that runs PHP.
     */
    public function __construct(
        public readonly string $binary = PHP_BINARY,
        public readonly string $fpmBinary = 'php-fpm' . PHP_MAJOR_VERSION . '.' . PHP_MINOR_VERSION,
        public readonly ?string $module = null,
        public readonly array $extensions = self::EXTENSIONS,
        public readonly array $ini = self::INI,
        public readonly array $wrapper = [],
    ) {
    }

    /** The environment's set-up, without fastroles. */
    public static function stock(): self
    {
        $ini = [];
        foreach (Env::words('TEST_INI') as $setting) {
            [$name, $value] = explode('=', $setting, 2);
            $ini[$name] = $value;
        }
        $binaries = array_filter(['binary' => Env::get('TEST_PHP'), 'fpmBinary' => Env::get('TEST_PHP_FPM')]);
        return (new self(...$binaries))
            ->withExtensions(...Env::words('TEST_EXTENSIONS'))
            ->withIni($ini)
            ->wrappedIn(...Env::words('TEST_WRAPPER'));
    }

    /** The environment's set-up, with fastroles. TEST_MODE=assisted makes it the same as `assisted`. */
    public static function native(): self
    {
        $module = Env::get('TEST_MODULE') ?? Env::projectRoot() . '/target/release/libfastroles.so';
        return self::stock()
            ->withModule(realpath($module) ?: throw new RuntimeException("$module is missing. Run `make build`."))
            // Tests read the log of a command from its standard error.
            ->withIni(['fastroles.log_to_stderr' => 1])
            ->withIni(Env::get('TEST_MODE') === null ? [] : ['fastroles.mode' => Env::get('TEST_MODE')])
            ->wrappedIn(...Env::words('TEST_NATIVE_WRAPPER'));
    }

    /** The environment's set-up, with fastroles beside core's own classes. */
    public static function assisted(): self
    {
        return self::native()->withIni(['fastroles.mode' => 'assisted']);
    }

    /** "stock", or the mode that a known WordPress runs in. */
    public function mode(): string
    {
        return match (true) {
            $this->module === null => 'stock',
            ($this->ini['fastroles.mode'] ?? null) === 'assisted' => 'assisted',
            default => 'native',
        };
    }

    /** For tests of changes that wait. In the default write mode few do. */
    public function deferring(): self
    {
        return $this->withIni(['fastroles.write_mode' => 'deferred']);
    }

    public function withModule(?string $module): self
    {
        return $this->with(module: $module);
    }

    public function withExtensions(string ...$names): self
    {
        return $this->with(extensions: array_values(array_unique([...$this->extensions, ...$names])));
    }

    /** With php-redis, if Debian has it for this PHP. Otherwise the tests' object cache brings its own client. */
    public function withRedis(): self
    {
        $isAtHand = $this->binary === PHP_BINARY && is_file(PHP_EXTENSION_DIR . '/redis.so');
        // Debian builds php-redis against igbinary.
        return $isAtHand ? $this->withExtensions('igbinary', 'redis') : $this;
    }

    /** Spares each of many short processes compiling WordPress, which is two thirds of its time. */
    public function withFileCache(): self
    {
        self::$fileCache ??= Workspace::folder('compiled');
        return $this->withExtensions('opcache')
            ->withIni(['opcache.file_cache' => self::$fileCache, 'opcache.file_cache_only' => 1]);
    }

    /** @param array<string, string|int> $settings */
    public function withIni(array $settings): self
    {
        return $this->with(ini: $settings + $this->ini);
    }

    /** Adds a wrapper inside those already there. */
    public function wrappedIn(string ...$command): self
    {
        return $this->with(wrapper: [...$this->wrapper, ...$command]);
    }

    /**
     * @param list<string> $arguments Such as a script and its arguments.
     * @param array<string, string> $env
     */
    public function start(array $arguments, array $env = []): Process
    {
        $process = new Process([...$this->command($this->binary), ...$arguments], $env);
        Reports::watch($this, $process->errors(...));
        return $process;
    }

    /**
     * @param list<string> $arguments
     * @param array<string, string> $env
     */
    public function run(array $arguments, array $env = []): Result
    {
        return $this->start($arguments, $env)->wait();
    }

    /** @return list<string> The command that starts this set-up's CLI or FPM binary. */
    public function command(string $binary): array
    {
        $options = array_map(static fn (string $line) => "-d$line", $this->iniLines());
        return [...$this->wrapper, $binary, '-n', ...$options];
    }

    /** @return list<string> This set-up as the lines of a php.ini. */
    public function iniLines(): array
    {
        $lines = [];
        foreach (array_diff($this->extensions, $this->builtInExtensions()) as $name) {
            $lines[] = (in_array($name, self::ZEND_EXTENSIONS, true) ? 'zend_extension' : 'extension') . "=$name";
        }
        if ($this->module !== null) {
            $lines[] = "extension=\"$this->module\"";
        }
        // From PHP 8.5 on OPcache is built in, and on unless it is turned off.
        $isUnwanted = in_array('opcache', array_diff($this->builtInExtensions(), $this->extensions), true);
        foreach ($this->ini + ($isUnwanted ? ['opcache.enable' => 0] : []) as $name => $value) {
            $lines[] = "$name=\"$value\"";
        }
        return $lines;
    }

    /** @return list<string> */
    private function builtInExtensions(): array
    {
        $command = [...$this->wrapper, $this->binary, '-n', '-m'];
        return self::$builtIn[implode(' ', $command)]
            ??= explode("\n", str_replace('zend ', '', strtolower(Process::run($command)->orFail()->output)));
    }

    private function with(mixed ...$changes): self
    {
        return new self(...$changes + get_object_vars($this));
    }
}
