<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Release;
use Fastroles\Support\Site;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;
use Fastroles\Support\Writes\WritesTestCase;

/** One step of a batch is rejected. The steps before it are stored, as they are on stock. */
final class RejectedStepsTest extends WritesTestCase
{
    private const EARLIER = 'get_role("author")->remove_cap("upload_files"); add_role("shop", "Shop");';
    private const LATER = 'get_role("shop")->add_cap("sell"); get_role("shop")->add_cap("refund");';

    public static function rejections(): iterable
    {
        $ways = [
            'returns the old value' => 'return $old;',
            'returns a copy of the old value' => 'return unserialize(serialize($old));',
            'returns what it reads' => 'return array_map(fn ($role) => $role, get_option("wp_user_roles"));',
            'throws' => 'throw new DomainException();',
            'exits' => 'exit("refused");',
            'dies' => 'wp_die("refused", 403);',
            'is fatal' => 'eval("function strlen() {}");',
        ];
        $frames = [
            'a hook' => 'Probe::inHook(function () { %s });',
            'a hook that exits' => 'Probe::inHook(function () { %s exit; });',
            'a hook that writes' => 'Probe::inHook(function () { %s update_option("done", 1); });',
        ];
        foreach ($ways as $way => $code) {
            foreach ($frames as $frame => $template) {
                yield "$way, in $frame" => ['pre_update_option_wp_user_roles', $code, $template];
            }
        }
        yield 'an action throws' => ['update_option', $ways['throws'], $frames['a hook']];
        yield 'a sanitizer exits' => ['sanitize_option_wp_user_roles', $ways['exits'], $frames['a hook']];
    }

    /** @dataProvider rejections */
    public function testByACallbackThat(string $hook, string $rejection, string $frame): void
    {
        $guard = "add_filter('$hook', function (\$new, \$old) {
            if (str_contains(serialize(func_get_args()), 'forbidden')) { $rejection }
            return \$new;
        }, 10, 3);";
        $steps = self::EARLIER . 'get_role("author")->add_cap("forbidden");' . self::LATER;
        [$stock, $native] = $this->onBoth($guard . sprintf($frame, $steps));
        self::assertSame($stock, $native);
        self::assertSame([], $this->storedCapabilities('shop'));
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    public function testByATableThatCannotHoldAnEmoji(): void
    {
        foreach (Release::underTest() as $release) {
            $this->site = Site::shared($release);
            $script = Script::inHook(self::EARLIER . 'add_role("party", "Party 🎉");' . self::LATER);
            [$stock, $native] = $this->onBoth($script, 'ALTER TABLE wp_options CONVERT TO CHARACTER SET utf8mb3');
            self::assertSame($stock, $native);
            self::assertArrayNotHasKey('party', $this->storedRoles());
            self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
        }
    }

    public function testByTheDatabase(): void
    {
        $script = Script::inHook(self::EARLIER . 'get_role("author")->add_cap("forbidden");' . self::LATER);
        [$stock, $native] = $this->onBoth($script, "CREATE TRIGGER refuse BEFORE UPDATE ON wp_options FOR EACH ROW
            IF NEW.option_value LIKE '%forbidden%' THEN SIGNAL SQLSTATE '45000'; END IF");
        self::assertSame($stock, $native);
        self::assertArrayNotHasKey('upload_files', $this->storedCapabilities());
    }

    public function testAFailureThatPassesLeavesNoHalfBuiltRole(): void
    {
        $result = $this->request(Script::inHook('
            add_filter("query", function ($sql) {
                static $updates = 0;
                return str_starts_with($sql, "UPDATE") && ++$updates === 1 ? "UPDATE nothing SET a = 1" : $sql;
            });' . self::EARLIER . self::LATER . 'return fastroles_flush();'));
        self::assertTrue($result->json());
        self::assertSame(['sell' => true, 'refund' => true], $this->storedCapabilities('shop'));
    }

    /**
     * @testWith ["first"]
     *           ["middle"]
     *           ["last"]
     */
    public function testAFilterThatTidiesUpIsNoRejectionAndCausesNoWrites(string $unwanted): void
    {
        $script = new Script(plugin: '
            add_filter("pre_update_option_wp_user_roles", function ($roles) {
                unset($roles["shop"]["capabilities"]["' . $unwanted . '"]);
                return $roles;
            });
            add_action("init", function () {
                remove_role("shop");
                array_map(add_role("shop", "Shop")->add_cap(...), ["first", "middle", "last"]);
            });');
        $this->answer($script);
        self::assertCount(2, $this->storedCapabilities('shop'));
        self::assertSame([], $this->statements($script, self::ROLES_UPDATE));
    }

    public function testAFilterThatTidiesUpAWholeRoleCausesNoWrites(): void
    {
        $script = Script::inHook('
            add_filter("pre_update_option_wp_user_roles", function ($roles) {
                unset($roles["shop"]["capabilities"]["unwanted"]);
                return $roles;
            });
            remove_role("shop");
            add_role("shop", "Shop", ["sell" => true, "unwanted" => true]);');
        $this->answer($script);
        self::assertSame(['sell' => true], $this->storedCapabilities('shop'));
        self::assertSame([], $this->statements($script, self::ROLES_UPDATE));
    }

    /** @return list<array> For stock and then the extension: the row, and how often the page tells of the refusal. */
    private function onBoth(Script|string $script, ?string $preparation = null): array
    {
        return array_map(function (Host $host) use ($script, $preparation): array {
            $this->site->reset();
            $preparation && $this->site->database->query($preparation);
            $output = $this->request($script, $host)->output;
            return [$this->site->storedRoles(), substr_count($output, 'refused')];
        }, [Host::stock(), Host::native()]);
    }
}
