<?php

declare(strict_types=1);

namespace Fastroles\Support\Operators;

use Fastroles\Support\Files;
use Fastroles\Support\Php;
use Fastroles\Support\Result;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Runs `wp fastroles export`, `diff`, `apply` and `restore`. By default PHP is stock. */
abstract class DeployTestCase extends TestCase
{
    protected const SHOP = ['name' => 'Shop', 'capabilities' => ['read' => true, 'sell' => true]];

    protected Site $site;
    protected Php $php;

    protected function setUp(): void
    {
        $this->php = Php::stock();
        $this->useSite(Site::shared());
    }

    protected function useSite(Site $site): void
    {
        $this->site = $site;
        Plugin::installAsMustUse($site);
    }

    protected function wp(string ...$arguments): Result
    {
        return WpCli::run($this->site, $this->php, $arguments);
    }

    /** @param array<mixed>|string $roles Roles, or the file's bytes. */
    protected function file(array|string $roles): string
    {
        $bytes = is_array($roles) ? json_encode(['format' => 1, 'roles' => $roles], JSON_FORCE_OBJECT) : $roles;
        Files::write($path = Workspace::path('roles.json'), $bytes);
        return $path;
    }

    /** @return array<string, array<string, mixed>> */
    protected function roles(int $site = 1): array
    {
        return unserialize($this->site->storedRoles($site));
    }

    /** @return list<string> */
    protected function backups(): array
    {
        return $this->site->database->column("SELECT option_name FROM wp_options WHERE option_name LIKE '%apply%'");
    }

    /** Runs the command that an apply has printed. */
    protected function undo(Result $applied): Result
    {
        self::assertSame(1, preg_match('/^wp fastroles restore .*$/m', $applied->output, $command), (string) $applied);
        return WpCli::shell($this->php, $command[0]);
    }
}
