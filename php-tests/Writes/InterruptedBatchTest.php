<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\ComparingTestCase;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;

/** Something happens in the middle of a batch's write. No step is lost, and no newer change is undone. */
final class InterruptedBatchTest extends ComparingTestCase
{
    /**
     * @testWith ["update_option"]
     *           ["pre_update_option_wp_user_roles"]
     *           ["update_option_wp_user_roles"]
     */
    public function testAListenerRevokes(string $hook): void
    {
        $script = Script::inHook("add_filter('$hook', function (\$value) {
            static \$calls = 0;
            if (++\$calls === 1) { " . self::REVOKE . ' }
            return $value;
        });' . self::GRANT . self::OTHER);
        $this->assertOnBoth([false, true, true], function (Host $host) use ($script): array {
            $this->answer($script, $host);
            return [$this->isStored('upload_files'), $this->isStored('review'), $this->isStored('other', 'editor')];
        });
    }

    /** The whole change meets the exception first, and the step that exits only when it is stored alone. */
    public function testAnExitAtTheFirstStepOutlastsAnExceptionAtTheLast(): void
    {
        $script = Script::inHook('
            add_filter("pre_update_option_wp_user_roles", function ($roles) {
                isset($roles["editor"]["capabilities"]["other"]) ? throw new DomainException() : exit;
            });
            try {' . self::GRANT . self::OTHER . ' get_option("wp_user_roles"); } catch (DomainException) {}
            echo "went on";');
        $this->assertOnBoth('', fn (Host $host): string => $this->request($script, $host)->output);
    }

    public static function fatalErrors(): iterable
    {
        yield 'a compile error' => ['eval("function strlen() {}");'];
        yield 'one large allocation' => ['$GLOBALS["large"] = str_repeat("x", time());'];
        yield 'many small ones' => ['for (;;) $GLOBALS["many"][] = str_repeat("x", 10000 + time() % 2);'];
    }

    /** @dataProvider fatalErrors */
    public function testAFatalErrorAtTheLastStepKeepsTheFirst(string $error): void
    {
        $this->assertOnBoth([true, false], function (Host $host) use ($error): array {
            $errors = $this->request(self::dyingAtTheLastStep($error), $host)->errors;
            return [$this->isStored('review'), (bool) preg_match('/internal error|panicked|__toString/', $errors)];
        });
    }

    /** @dataProvider fatalErrors */
    public function testARevocationAtShutdownOutlastsTheInterruptedSteps(string $error): void
    {
        $revoke = 'add_action("shutdown", function () { unset($GLOBALS["many"]);' . self::REVOKE . '});';
        $this->assertOnBoth([true, false], function (Host $host) use ($error, $revoke): array {
            $this->request(self::dyingAtTheLastStep($error, $revoke), $host);
            return [$this->isStored('review'), $this->isStored('upload_files')];
        });
    }

    private static function dyingAtTheLastStep(string $error, string $before = ''): Script
    {
        return Script::inHook($before . '
            ini_set("memory_limit", "128M");
            add_filter("pre_update_option_wp_user_roles", function ($roles) {
                static $calls = 0;
                if (isset($roles["editor"]["capabilities"]["other"]) && ++$calls === 1) { ' . $error . ' }
                return $roles;
            });' . self::GRANT . self::OTHER);
    }
}
