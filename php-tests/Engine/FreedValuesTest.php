<?php

declare(strict_types=1);

namespace Fastroles\Tests\Engine;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use Fastroles\Support\Soak\Reports;
use Fastroles\Support\Soak\SmallExtension;
use Fastroles\Support\Workspace;
use PHPUnit\Framework\TestCase;

/** Rare paths on which PHP frees something early. */
final class FreedValuesTest extends TestCase
{
    /** After `dl()` of any extension, PHP cleans its tables in another way. */
    public function testAnAliasOfANativeClassEndsWithTheRequest(): void
    {
        $folder = Workspace::folder('extensions');
        symlink(SmallExtension::path(__DIR__ . '/fixtures/neighbour.c'), "$folder/neighbour.so");
        foreach (glob(PHP_EXTENSION_DIR . '/*') as $file) {
            symlink($file, "$folder/" . basename($file));
        }
        // The memory of so long a name goes back to the system, so that any later use of it crashes.
        $code = 'echo json_encode([dl("neighbour"), class_alias("WP_User", str_repeat("a", 3 << 20))]);';
        // After dl() a debug PHP reports thousands of leaks, on stock too.
        $ini = ['extension_dir' => $folder] + (Reports::arePossible() ? ['report_memleaks' => 0] : []);
        foreach ([Php::stock(), Php::native()] as $php) {
            self::assertSame([true, true], Site::shared()->run($php->withIni($ini), $code)->json());
        }
    }

    /** On stock with PHP 8.2 the destructor sees freed memory, so this is no scenario. */
    public function testADestructorSeesTheNewValueOfATypedReference(): void
    {
        $result = Site::shared()->run(Php::native(), '
            $holder = new class { public array $roles = []; };
            $holder->roles[] = new class {
                public function __destruct() { echo json_encode($GLOBALS["holder"]->roles); }
            };
            $user = new WP_User(2);
            $user->roles = &$holder->roles;
            $user->get_role_caps();');
        // Newer releases empty the list first.
        self::assertContains($result->json(), [[], ['editor']]);
    }

    /** A session handler runs after the extension has let go of the request's state. */
    public function testASessionHandlerResumesAWriteAfterAFatalError(): void
    {
        $site = Site::shared();
        $site->configure('define("WP_DISABLE_FATAL_ERROR_HANDLER", true);');
        $result = $site->run(Php::native(), '
            add_action("update_option", fn () => Fiber::getCurrent() && Fiber::suspend());
            $fiber = new Fiber(get_role("author")->add_cap(...));
            $fiber->start("review");
            $yes = fn () => true;
            session_set_save_handler($yes, $yes, fn () => "", fn () => $fiber->resume() ?? true, $yes, $yes);
            session_start();
            eval("function wp_roles() {}");');
        self::assertSame(255, $result->status, "$result");
        self::assertDoesNotMatchRegularExpression('/fastroles:|panicked/', $result->errors);
        self::assertArrayHasKey('review', unserialize($site->storedRoles())['author']['capabilities'], "$result");
    }
}
