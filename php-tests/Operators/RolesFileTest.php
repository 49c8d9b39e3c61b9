<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Plugin\Deploy\JsonText;
use Fastroles\Plugin\Deploy\RolesFile;
use Fastroles\Support\Env;
use Fastroles\Support\Operators\DeployTestCase;
use Fastroles\Support\Operators\WpCli;
use Fastroles\Support\Site;
use RuntimeException;

/** The file that `export` writes, and the ways in which people save and mistype it. */
final class RolesFileTest extends DeployTestCase
{
    private const CLEAN = <<<'JSON'
        {
          "format": 1,
          "roles": {
            "7": {
              "name": "Sept  a/b    😀",
              "capabilities": {}
            },
            "shop": {
              "name": "Rédaction",
              "capabilities": {
                "read": true,
                "sell": true
              }
            }
          }
        }

        JSON;
    private const STORED = [
        'shop' => ['name' => 'Rédaction', 'capabilities' => ['sell' => '1', 'read' => 1], 'colour' => 'red'],
        7 => ['name' => 'Sept  a/b    😀', 'capabilities' => []],
    ];

    public static function setUpBeforeClass(): void
    {
        foreach (['Text', 'Deploy/JsonText', 'Deploy/Role', 'Deploy/RolesFile'] as $class) {
            require_once Env::projectRoot() . "/plugin/fastroles/$class.php";
        }
    }

    public function testExportIsSortedAndHoldsOnlyNamesAndBooleans(): void
    {
        $this->site->storeRoles($this->roles() + self::STORED);

        self::assertSame(self::CLEAN, $this->wp('export', 'shop', '7')->orFail()->output);
        $all = $this->wp('export')->json()['roles'];
        self::assertSame('7 administrator author contributor editor shop subscriber', implode(' ', array_keys($all)));
        self::assertEquals($this->roles()['editor'], $all['editor']);
    }

    public function testExportRefusesAnUnknownRoleAndANameThatJsonCannotHold(): void
    {
        $this->site->database->query('ALTER TABLE wp_options MODIFY option_value LONGBLOB');
        $this->site->storeRoles($this->roles() + ['old' => ['name' => "R\xe9d", 'capabilities' => []]]);

        foreach (['no role "Editor"' => ['Editor'], '"old" has a name' => []] as $message => $roles) {
            $result = $this->wp('export', ...$roles);
            self::assertSame([1, ''], [$result->status, $result->output]);
            self::assertStringContainsString($message, $result->errors);
        }
    }

    public function testExportGivesTheRolesThatCodeFixes(): void
    {
        $this->site->configure('$wp_user_roles = ' . var_export(self::STORED, true) . ';');

        self::assertSame(self::CLEAN, $this->wp('export')->orFail()->output);
        self::assertStringContainsString('$wp_user_roles', $this->wp('diff', $this->file(self::CLEAN))->errors);
    }

    public static function forms(): iterable
    {
        $windows = str_replace("\n", "\r\n", self::CLEAN);
        yield 'a byte-order mark' => ["\u{feff}" . self::CLEAN];
        yield 'CRLF' => [$windows];
        foreach (['UTF-16LE', 'UTF-16BE'] as $encoding) {
            yield $encoding => [mb_convert_encoding("\u{feff}$windows", $encoding, 'UTF-8')];
            yield "$encoding without a mark" => [mb_convert_encoding($windows, $encoding, 'UTF-8')];
        }
        yield 'lists' => [preg_replace(['/\{\}/', '/\{\s*"read".*?\}/s'], ['[]', '["sell", "read"]'], self::CLEAN)];
        yield 'the option' => [json_encode(self::STORED)];
        yield 'the format last' => [json_encode(array_reverse(json_decode(self::CLEAN, true)))];
    }

    /** @dataProvider forms */
    public function testEachFormReadsAsTheCleanFile(string $bytes): void
    {
        self::assertSame(self::CLEAN, RolesFile::text(RolesFile::read($this->file($bytes))) . "\n");
    }

    public function testTheOptionMayHaveRolesThatAreNamedLikeTheFilesKeys(): void
    {
        $option = json_encode(['format' => self::SHOP, 'roles' => self::SHOP]);

        self::assertSame(['format', 'roles'], array_keys(RolesFile::read($this->file($option))));
    }

    public static function mistakes(): iterable
    {
        $with = static fn (string $old, string $new) => [str_replace($old, $new, self::CLEAN)];
        $sell = static fn (string $new) => $with('"sell": true', $new);
        yield [...$sell('"sell": true,'), 'line 12, column 21: JSON allows no comma before }'];
        yield [...$sell('"read": false'), 'line 12, column 9: The key "read" is a duplicate'];
        yield [...$sell('"\u0072ead": true'), 'line 12, column 9: The key "read" is a duplicate'];
        yield [...$with('"7"', '"shop"'), 'line 8, column 5: The key "shop" is a duplicate'];
        yield [...$sell('"sell": "false"'), 'line 12, column 17: The capability "sell" is "false". Write true'];
        yield [...$sell('"sell": null'), 'line 12, column 17: The capability "sell" is null'];
        yield [...$sell('"sell": True'), 'line 12, column 17: Expected a value, but found: True'];
        yield [...$sell('sell: true'), 'line 12, column 9: Expected a name in double quotes'];
        yield [...$sell('“sell”: true'), 'line 12, column 9: Expected a name in double quotes, but found: “sell”'];
        yield [...$sell('// "sell": true'), 'line 12, column 9: Expected a name'];
        yield [...$sell('"sell: true'), 'line 12, column 9: Expected a name'];
        yield [...$with('true,', 'true'), 'line 12, column 9: Expected a comma or }'];
        yield [...$with('é', "\xe9"), 'line 9, column 15: This text is not UTF-8'];
        yield [...$with('é', '\é'), 'line 9, column 15: This text has a tab, a control character or a wrong'];
        yield [...$with('"Rédaction"', '3'), 'line 9, column 15: A role\'s "name" must be a text'];
        yield [...$with('"name": "Rédaction",', ''), 'line 8, column 13: This object lacks "name"'];
        yield [...$with('"capabilities": {}', '"caps": {}'), 'line 6, column 15: The key "caps" is unknown'];
        yield [...$with('{}', '["é", true]'), 'line 6, column 29: A list of capabilities holds only'];
        yield [...$with('{}', '"read"'), 'line 6, column 23: "capabilities" must be an object'];
        yield [...$with('"format": 1', '"format": 2'), 'line 2, column 13: This plugin reads "format": 1'];
        yield [...$with('"format": 1,', ''), 'line 1, column 1: This object lacks "format"'];
        yield [str_replace("\n", "\r\n", $sell('"sell": 2')[0]), 'line 12, column 17: The capability "sell" is 2'];
        yield ['{"shop":{"name":"Shop","capabilities":{"a":"false"}}}', 'column 44: The capability "a" is "false"'];
        yield [substr(self::CLEAN, 0, -3), 'line 15, column 4: Expected a comma or }, but the file ends'];
        yield [self::CLEAN . self::CLEAN, 'line 17, column 1: Expected the end of the file'];
        yield ["Notice: \e[2J\n" . self::CLEAN, 'line 1, column 1: Expected a value, but found: Notice: \033[2J'];
        yield ['[]', 'line 1, column 1: Expected an object'];
        yield ['{}', 'This object lacks "format"'];
        yield [str_repeat('[', 5000), 'nested too deeply'];
        yield [" \n", 'is empty'];
        yield ["\xff\xfe{\0}", 'is UTF-16 that is broken'];
    }

    /** @dataProvider mistakes */
    public function testAMistakeIsNamedWithItsPlace(string $bytes, string $message): void
    {
        $this->expectExceptionMessage($message);
        RolesFile::read($this->file($bytes));
    }

    public function testTheReaderAgreesWithPhpOnWhatIsJson(): void
    {
        mt_srand(20);
        $valid = 0;
        for ($round = 0; $round < 3000; $round++) {
            $piece = ['', ',', '"', '\\', '{', '}', '[', ']', ':', '0', '-1.5e3', "\t", "\xc3", 'null'][mt_rand(0, 13)];
            $text = substr_replace(self::CLEAN, $piece, mt_rand(0, strlen(self::CLEAN)), mt_rand(0, 2));
            try {
                $value = (new JsonText('text', $text))->decode();
            } catch (RuntimeException) {
                $value = null;
            }
            self::assertEquals(json_decode($text), $value, $text);
            $valid += (int) ($value !== null);
        }
        self::assertGreaterThan(300, $valid);
    }

    public function testABadFileChangesNothing(): void
    {
        $before = $this->site->storedRoles();
        $files = [
            'line 12' => $this->file(str_replace('"sell": true', '"sell": "false"', self::CLEAN)),
            'larger than 8 MB' => $this->file(self::CLEAN . str_repeat(' ', 8 << 20)),
            'not a file' => $this->site->root,
        ];
        foreach ($files as $message => $file) {
            foreach (['diff' => 2, 'apply' => 1] as $command => $status) {
                $result = $this->wp($command, $file);
                self::assertSame([$status, ''], [$result->status, $result->output]);
                self::assertStringContainsString($message, $result->errors);
            }
        }
        self::assertSame([$before, []], [$this->site->storedRoles(), $this->backups()]);
    }

    public function testTwoSitesCompareInOnePipe(): void
    {
        $this->useSite(Site::shared(multisite: true));
        $wp = "wp --path={$this->site->root} fastroles";
        $pipe = "$wp export --url=localhost/second/ | $wp diff -";
        self::assertSame('', WpCli::shell($this->php, $pipe)->orFail()->output);

        $this->site->storeRoles($this->roles(2) + ['shop' => self::SHOP], 2);
        foreach ([$pipe, "$wp diff <($wp export --url=localhost/second/)"] as $line) {
            $result = WpCli::shell($this->php, $line);
            $changes = "+ shop: add the role \"Shop\"\n+ shop: grant read\n+ shop: grant sell\n";
            self::assertSame([1, $changes], [$result->status, $result->output], (string) $result);
        }
    }
}
