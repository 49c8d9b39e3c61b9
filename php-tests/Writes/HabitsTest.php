<?php

declare(strict_types=1);

namespace Fastroles\Tests\Writes;

use Fastroles\Support\Site;
use Fastroles\Support\Writes\ComparingTestCase;
use Fastroles\Support\Writes\Host;
use Fastroles\Support\Writes\Script;

/** A server defers the writes of an installation once it has seen a GET request write in vain. */
final class HabitsTest extends ComparingTestCase
{
    private const REGRANT = 'get_role("author")->add_cap("upload_files");';
    private const TAKE_BACK = 'get_role("author")->remove_cap("review");';
    private const MODE = 'return [fastroles_status()["write_mode"], fastroles_status()["write_mode_learned"]];';

    public static function habits(): iterable
    {
        yield 'granting, then taking away' => [new Script(
            plugin: self::on('admin_init', self::GRANT . self::TAKE_BACK),
            entry: 'wp-admin/admin-post.php',
        )];
        $sql = '$wpdb->query("DELETE FROM wp_options WHERE option_id = 0");';
        yield 'the same before plain SQL' => [new Script($sql, self::on('init', self::GRANT . self::TAKE_BACK))];
        yield 'a rebuild after plain SQL' =>
            [new Script(plugin: self::on('init', $sql . self::REVOKE . self::REGRANT))];
        yield 'a rebuild in wp_head' => [new Script('ob_start(); wp_head(); ob_end_clean();', self::on(
            'wp_head',
            '$was = get_role("author"); remove_role("author"); add_role("author", "Author", $was->capabilities);',
        ))];
    }

    /** @dataProvider habits */
    public function testAHabitWritesInOneRequestUntilTheServerRestarts(Script $script): void
    {
        foreach ([Host::learning(), Host::learning()] as $server) {
            self::assertCount(2, $this->statements($script, self::ROLES_UPDATE, $server));
            self::assertSame([], $this->statements($script, self::ROLES_UPDATE, $server));
            self::assertSame(['deferred', true], $this->answer(self::MODE, $server));
            $server->stop();
        }
    }

    public function testOtherInstallationsAreLeftAsTheyWere(): void
    {
        $server = Host::learning();
        $this->answer(self::GRANT . self::TAKE_BACK, $server);
        self::assertSame(['deferred', true], $this->answer(self::MODE, $server));
        self::assertSame(['auto', false], $server->request(Site::shared(multisite: true), self::MODE)->json());
        $server->stop();
    }

    public function testRealChangesTeachNothing(): void
    {
        $server = Host::learning();
        foreach ([self::GRANT, self::TAKE_BACK, self::GRANT . self::OTHER . self::TAKE_BACK] as $change) {
            self::assertNotSame([], $this->statements($change, self::ROLES_UPDATE, $server));
        }
        self::assertSame(['auto', false], $this->answer(self::MODE, $server));
        $server->stop();
    }

    public function testNorDoesAPostRequest(): void
    {
        $this->answer('$_SERVER["REQUEST_METHOD"] = "GET";' . self::GRANT . self::TAKE_BACK, Host::auto());
        self::assertSame(['auto', false], $this->answer(self::MODE, Host::auto()));
    }

    public function testImmediateModeStaysAsItIs(): void
    {
        $host = Host::native(['fastroles.write_mode' => 'immediate']);
        $this->answer(self::GRANT . self::TAKE_BACK, $host);
        self::assertSame(['immediate', false], $this->answer(self::MODE, $host));
    }
}
