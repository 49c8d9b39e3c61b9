<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Writes\ComparingTestCase;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;

/** In the default write mode only what may be the start of a rebuild waits. */
final class AutoModeTest extends ComparingTestCase
{
    private const ADMIN = 'wp-admin/admin-post.php';
    private const REGRANT = 'get_role("author")->add_cap("upload_files");';

    public function testItIsTheDefault(): void
    {
        $status = $this->answer('return fastroles_status();', Host::auto());
        self::assertSame(['auto', false], [$status['write_mode'], $status['write_mode_learned']]);
    }

    public static function callsDuringStartUp(): iterable
    {
        $rebuild = '$was = get_role("author")->capabilities; remove_role("author");';
        yield 'a removal' => [self::REVOKE, true];
        yield 'a denial' => ['get_role("author")->add_cap("upload_files", false);', true];
        yield 'a denial of something new' => ['wp_roles()->add_cap("author", "review", 0);', true];
        yield 'the removal of a role' => ['remove_role("author");', true];
        yield 'another value after a removal' =>
            [self::REVOKE . 'get_role("author")->add_cap("upload_files", 1);', true];
        yield 'a grant in a rebuild' => [$rebuild . 'add_role("author", "Author");' . self::GRANT, true];
        yield 'calls that change nothing after a removal' => [self::REVOKE . '
            get_role("editor")->add_cap("read");
            get_role("editor")->remove_cap("unheard_of");
            add_role("editor", "Editor");
            remove_role("unheard_of");', true];
        yield 'the same with a new listener' => [self::REVOKE . '
            add_action("updated_option", "is_int");
            get_role("editor")->add_cap("read");
            wp_roles()->add_cap("unheard_of", "read");
            add_role("editor", "Editor");
            remove_role("unheard_of");', true];

        yield 'a new grant' => [self::GRANT, false];
        yield 'a new role' => ['add_role("shop", "Shop");', false];
        yield 'a grant after an unrelated removal' => [self::REVOKE . self::GRANT, false];
        yield 'a grant to another role in a rebuild' => [$rebuild . self::OTHER, false];
        yield 'a grant after a rebuild has cancelled out' =>
            [$rebuild . 'add_role("author", "Author", array_reverse($was));' . self::GRANT, false];
        yield 'the same while another removal waits' =>
            ['remove_role("contributor");' . $rebuild . 'add_role("author", "Author", $was);' . self::GRANT, false];
        yield 'another value after a regrant has cancelled out' =>
            [self::REVOKE . self::REGRANT . 'get_role("author")->add_cap("upload_files", 1);', false];
        yield 'a direct edit that a call stores after a removal' => [self::REVOKE . '
            wp_roles()->roles["editor"]["name"] = "Chief";
            get_role("editor")->add_cap("read");', false];
    }

    /** @dataProvider callsDuringStartUp */
    public function testWhatWaitsDuringStartUp(string $calls, bool $waits): void
    {
        $script = new Script('return [...$GLOBALS["seen"], Probe::stored()];', self::on('init', "
            \$GLOBALS['seen'] = [Probe::stored()];
            $calls
            \$GLOBALS['seen'][] = Probe::stored();"));
        [$before, $onStock] = $this->answer($script, Host::stock());
        self::assertNotSame($before, $onStock);
        $this->site->reset();
        self::assertSame([$before, $waits ? $before : $onStock, $onStock], $this->answer($script, Host::auto()));
    }

    public static function laterMoments(): iterable
    {
        $revoke = self::REVOKE . '$GLOBALS["seen"] = Probe::isStored("upload_files");';
        $seen = 'return $GLOBALS["seen"];';
        yield 'in a hook after start-up' => [Script::inHook($revoke . $seen)];
        yield 'outside any hook' => [new Script($revoke . $seen)];
        yield 'in a handler of wp-admin' => [new Script($seen, self::on('admin_post_nopriv', $revoke), self::ADMIN)];
        yield 'in a REST route' => [new Script("rest_get_server(); $seen", self::on('rest_api_init', $revoke))];
    }

    /** @dataProvider laterMoments */
    public function testARemovalAfterStartUpIsStoredAtOnce(Script $script): void
    {
        self::assertFalse($this->answer($script, Host::auto()));
    }

    public function testNothingIsPendingOnceTheChangesHaveCancelledOut(): void
    {
        $note = '$GLOBALS["seen"][] = fastroles_status()["writes"]["pending"];';
        $plugin = self::on('init', self::REVOKE . $note . self::REGRANT . $note);
        $script = new Script('return $GLOBALS["seen"];', $plugin);
        self::assertSame([true, false], $this->answer($script, Host::auto()));
    }

    public static function rebuilders(): iterable
    {
        $rebuild = fn (string $role) => "remove_role('$role'); add_role('$role', 'Shop')->add_cap('read');";
        $strip = '$role = get_role("editor");
            $caps = array_keys($role->capabilities);
            array_map($role->remove_cap(...), $caps);
            array_map($role->add_cap(...), $caps);';
        $clone = 'remove_role("helper");
            $role = add_role("helper", "Helper", get_role("editor")->capabilities);
            array_map($role->remove_cap(...), ["unfiltered_html", "delete_pages"]);';
        yield 'a rebuild' => [self::on('init', $rebuild('shop'))];
        yield 'strip and regrant' => [self::on('init', $strip)];
        yield 'a clone of the editor' => [self::on('init', $clone)];
        yield 'two rebuilds' => [self::on('init', $rebuild('shop')) . self::on('admin_init', $rebuild('forum'))];
        yield 'all three' =>
            [self::on('plugins_loaded', $rebuild('shop')) . self::on('init', $strip) . self::on('wp_loaded', $clone)];
        yield 'a rebuild with grants on admin_init' =>
            [self::on('init', $rebuild('shop')) . self::on('admin_init', 'get_role("shop")->add_cap("manage_shop");')];
    }

    /** @dataProvider rebuilders */
    public function testARebuilderWritesNothingWithoutAnyHistory(string $plugins): void
    {
        $script = new Script(plugin: $plugins, entry: self::ADMIN);
        $this->answer($script, Host::stock());
        self::assertNotSame([], $this->statements($script, self::ROLES_UPDATE, Host::stock()));
        self::assertSame([], $this->statements($script, self::ROLES_UPDATE, Host::auto()));

        $command = fn () => Host::auto()->start($this->site, $script)->wait()->orFail();
        self::assertSame([], $this->site->database->server->statementsDuring($command, self::ROLES_UPDATE));
    }

    public function testAGrantIsMergedTogetherWithWhatWaited(): void
    {
        $script = new Script('return $GLOBALS["seen"];', self::on('init', self::REVOKE . '
            Probe::grantElsewhere("other");' . self::GRANT . '
            $GLOBALS["seen"] = array_map(Probe::isStored(...), ["upload_files", "other", "review"]);'));
        self::assertSame([false, true, true], $this->answer($script, Host::auto()));
    }

    public function testAFlushTellsOfAWriteThatWasRefusedDuringItsCall(): void
    {
        $this->refuseUpdates();
        $script = Script::inHook(self::GRANT . 'return [fastroles_flush(), fastroles_flush()];');
        self::assertSame([false, true], $this->answer($script, Host::auto()));
    }

    public function testAFlushIsContentOnceALaterCallHasStoredTheChange(): void
    {
        $this->refuseUpdates();
        $script = Script::inHook(self::GRANT . '$wpdb->query("DROP TRIGGER refuse");' . self::OTHER . '
            return [fastroles_flush(), Probe::isStored("review")];');
        self::assertSame([true, true], $this->answer($script, Host::auto()));
    }

    /**
     * @testWith ["posix_kill(getmypid(), SIGTERM); for (;;);"]
     *           ["posix_kill(getmypid(), SIGKILL); for (;;);"]
     */
    public function testASignalDoesNotLoseAGrant(string $kill): void
    {
        $script = new Script(plugin: self::on('init', self::GRANT . $kill));
        self::assertNotSame(0, Host::auto()->start($this->site, $script)->wait()->status);
        self::assertTrue($this->isStored('review'));
    }
}
