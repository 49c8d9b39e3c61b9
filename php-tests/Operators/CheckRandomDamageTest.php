<?php

declare(strict_types=1);

namespace Fastroles\Tests\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Operators\CheckTestCase;
use Fastroles\Support\Php;
use Random\Engine\Mt19937;
use Random\Randomizer;

/**
 * Damages a customised site at random, follows the remedies, and asks stock what each user can do.
 *
 * Nobody may gain a right, and nobody may lose one unless a finding has said so. TEST_SEEDS sets the number of sites.
 */
final class CheckRandomDamageTest extends CheckTestCase
{
    private const CORE_ROLES = ['administrator', 'editor', 'author', 'contributor', 'subscriber'];
    /** Damage that leaves all of a text's content in it. */
    private const HARMLESS = ['breaks', 'wrapped', 'slashed', 'entities', 'twice', 'json', 'lengths', 'junk'];
    private const HARMFUL = ['cut off', 'bytes cut', 'much cut', 'entry cut'];

    private Randomizer $random;

    public static function seeds(): iterable
    {
        // In 81, a user's own grant that no role has gets a wrong length.
        // In 181, a custom role loses `read` while its only user's meta is damaged.
        $seeds = array_unique([...range(1, (int) (Env::get('TEST_SEEDS') ?? 24)), 81, 181]);
        return array_map(static fn (int $seed) => [$seed], $seeds);
    }

    /** @dataProvider seeds */
    public function testNobodyGainsAndEveryLossIsTold(int $seed): void
    {
        $this->random = new Randomizer(new Mt19937($seed));
        $defaults = $this->roles();
        [$roles, $metas] = $this->customise($defaults);
        $before = $this->rights($roles);

        $mayLose = $seed % 2 === 0;
        $damage = $this->pick($mayLose ? [...self::HARMFUL, 'role deleted', 'none'] : [...self::HARMLESS, 'no read']);
        $this->storeRoles($this->damageRoles($roles, $damage));
        foreach ($this->random->pickArrayKeys(array_slice($metas, 1, preserve_keys: true), 2) as $user) {
            $kind = $this->pick([...self::HARMLESS, 'misspelt', ...($mayLose ? self::HARMFUL : [])]);
            $this->storeCaps($user, $this->damageMeta($metas[$user], $kind));
            $damage .= ", user $user: $kind";
        }
        [$told, $left] = $this->followRemedies();
        $after = $this->rights($roles);

        $story = "$damage\n$told";
        $isDefault = fn (string $role) => $this->roles()[$role] == ($defaults[$role] ?? null);
        // A role of which nothing is left can only come back as a new site has it, and the finding must say so.
        $renewed = preg_match("/from WordPress's defaults|as a new site has it/", $told)
            ? array_filter(array_keys($this->roles()), $isDefault) : [];
        foreach ($metas as $user => $meta) {
            $excused = array_merge(...array_map(
                static fn (string $role) => array_keys($defaults[$role]['capabilities']),
                array_values(array_intersect(array_keys($meta), $renewed)),
            ));
            $excused = array_diff($excused, array_keys($meta, false, true));
            self::assertSame([], array_diff($after[$user], $before[$user], $excused), "User $user gained. $story");
            $lost = array_diff($before[$user], $after[$user]);
            $isTold = in_array($user, $left, true) || $renewed || preg_match('/Lost: |names have changed/', $told);
            self::assertTrue($lost === [] || ($mayLose && $isTold), "User $user lost " . implode(' ', $lost) . $story);
        }
        self::assertContains('manage_options', $after[1], $story);
        self::assertTrue($mayLose || $left === [], $story);
    }

    /** @return array{array<string, array<string, mixed>>, array<int, array<string, bool>>} Roles, and users' meta. */
    private function customise(array $roles): array
    {
        foreach (['editor', 'author'] as $role) {
            $choices = array_flip(preg_grep('/_(posts|pages|html)$/', array_keys($roles[$role]['capabilities'])));
            [$revoked, $denied] = $this->random->pickArrayKeys($choices, 2);
            unset($roles[$role]['capabilities'][$revoked]);
            $roles[$role]['capabilities'] = [...$roles[$role]['capabilities'], $denied => false, "x_$role" => true];
        }
        $shop = ['read' => true, 'sell' => true, 'export' => true, 'list_users' => true];
        $roles['shop_manager'] = ['name' => 'Vendeur', 'capabilities' => $shop];
        $roles = array_replace(array_flip($this->random->shuffleArray(array_keys($roles))), $roles);
        $metas = [
            1 => ['administrator' => true],
            2 => ['editor' => true, 'publish_pages' => false],
            3 => ['author' => true, 'upload_files' => false, 'review' => true],
            4 => ['moderate_comments' => true, 'shop_manager' => true],
            5 => ['subscriber' => true],
        ];
        $this->storeRoles($roles);
        array_map($this->storeCaps(...), array_keys($metas), $metas);
        return [$roles, $metas];
    }

    private function damageRoles(array $roles, string $kind): string
    {
        if ($kind === 'role deleted') {
            unset($roles[$this->pick([...self::CORE_ROLES, 'shop_manager'])]);
        }
        foreach ($kind === 'no read' ? array_keys($roles) : [] as $role) {
            unset($roles[$role]['capabilities']['read']);
        }
        return $this->damageText($roles, $kind);
    }

    private function damageMeta(array $meta, string $kind): string
    {
        $misspell = fn (string $name) => match (true) {
            $name === 'shop_manager' => $this->pick(['Vendeur', 'Shop Manager']),
            in_array($name, self::CORE_ROLES, true) => $this->pick([ucfirst($name), "$name "]),
            default => $name,
        };
        $names = $kind === 'misspelt' ? array_map($misspell, array_keys($meta)) : array_keys($meta);
        return $this->damageText(array_combine($names, $meta), $kind);
    }

    private function damageText(array $value, string $kind): string
    {
        $text = serialize($value);
        $at = $this->random->getInt(1, strlen($text) - 1);
        preg_match_all('/s:\d+:"[^"]+";b:\d;/', $text, $entries, PREG_OFFSET_CAPTURE);
        [$entry, $entryAt] = $this->pick($entries[0]);
        return match ($kind) {
            'breaks' => str_replace(['}}', '{'], ["}}\n", "{\r\n"], $text),
            'wrapped' => chunk_split($text, $this->random->getInt(10, 76)),
            'slashed' => addslashes($text),
            'entities' => htmlspecialchars($text),
            'twice' => serialize($text),
            'json' => json_encode($value),
            'lengths' => preg_replace('/s:6:/', 's:9:', $text),
            'junk' => substr_replace($text, '<br>', $entryAt, 0),
            'cut off' => substr($text, 0, $at),
            'bytes cut' => substr_replace($text, '', $at, $this->random->getInt(1, 12)),
            'much cut' => substr_replace($text, '', $at, $this->random->getInt(13, 1500)),
            'entry cut' => substr_replace($text, '', $entryAt, strlen($entry)),
            default => $text,
        };
    }

    /**
     * Runs every command that needs no answer, and checks again, until none is left.
     *
     * @return array{string, list<int>} All that the findings said, and the users whom the last ones are about.
     */
    private function followRemedies(): array
    {
        $told = '';
        for ($round = 0; $round < 5; $round++) {
            $findings = $this->check(bare: !is_array(@unserialize($this->storedRoles())));
            $told .= implode(array_map(static fn (array $it) => "\n$it[cause] $it[remedy]", $findings));
            $commands = preg_grep("/'<\w+>'$/", array_merge(...array_column($findings, 'commands')), PREG_GREP_INVERT);
            if ($commands === []) {
                return [$told, array_column(array_merge(...array_column($findings, 'users')), 'id')];
            }
            array_map(fn (string $command) => self::assertSame("Done.\n", $this->shell($command)->output), $commands);
        }
        self::fail("The remedies never end.$told");
    }

    /** @return array<int, list<string>> What each user can do on stock. */
    private function rights(array $roles): array
    {
        $all = array_keys(array_merge(['review' => 1], ...array_column([...$roles], 'capabilities')));
        $code = sprintf('foreach (range(1, 5) as $id) {
            $rights[$id] = array_values(array_filter(%s, fn ($cap) => user_can($id, $cap)));
        } echo json_encode($rights);', var_export($all, true));
        return $this->request(Php::stock(), $code)->json();
    }

    private function pick(array $choices): mixed
    {
        return $choices[$this->random->getInt(0, count($choices) - 1)];
    }
}
