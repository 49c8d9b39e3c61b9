<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Fastroles\Support\HeavySet;
use Fastroles\Support\Php;
use Fastroles\Support\Release;
use Fastroles\Support\Site;
use RuntimeException;

/** The WordPress that both sides run on: the same files and the same database. */
final class Installation
{
    /** The administrator has it on the second site alone, so that a switch has another set to load. */
    public const SECOND_SITE_CAPABILITY = 'manage_second_site';

    public readonly Site $site;

    /** @var array<int, self> */
    private static array $shared = [];
    /** @var array<string, array<string, array{name: string, capabilities: array<string, bool>}>> */
    private readonly array $sets;
    private ?string $stored = null;
    private ?string $cookie = null;

    private function __construct(bool $multisite)
    {
        $this->site = new Site(Release::newest(), $multisite);
        $this->sets = [
            RoleSet::Default->value => unserialize($this->site->storedRoles()),
            RoleSet::Heavy->value => HeavySet::roles($this->site),
            RoleSet::Tenfold->value => HeavySet::roles($this->site, 10),
        ];
        foreach ($this->sets as $name => $roles) {
            $this->site->write("roles-$name.txt", serialize($roles));
            $this->site->write("roles-$name.php", '<?php return ' . var_export($roles, true) . ';');
        }
        $this->site->addMuPlugin('bench', 'require ' . var_export(dirname(__DIR__) . '/site/plugin.php', true) . ';');
    }

    public static function shared(bool $multisite = false): self
    {
        return self::$shared[(int) $multisite] ??= new self($multisite);
    }

    /** @return array<string, array{name: string, capabilities: array<string, bool>}> */
    public function roles(RoleSet $set): array
    {
        return $this->sets[$set->value];
    }

    /** @param array<string, array{name: string, capabilities: array<string, bool>}> $roles */
    public function store(array $roles): void
    {
        $bytes = serialize($roles);
        if ($this->stored === $bytes) {
            return;
        }
        $this->site->storeRoles($this->stored = $bytes);
        if ($this->site->multisite) {
            $roles['administrator']['capabilities'][self::SECOND_SITE_CAPABILITY] = true;
            $this->site->storeRoles($roles, Site::SECOND_SITE);
        }
    }

    /** Makes sure that a request changed the stored roles if, and only if, it was meant to. */
    public function expectChange(bool $expected, string $work): void
    {
        $bytes = $this->site->storedRoles();
        if (($bytes !== $this->stored) !== $expected) {
            throw new RuntimeException($work . ($expected ? ' stored nothing' : ' changed the stored roles'));
        }
        $this->stored = $bytes;
    }

    /** The Cookie header of a logged-in administrator. */
    public function administratorCookie(): string
    {
        return $this->cookie ??= $this->site->run(Php::stock(), <<<'PHP'
            $expiry = time() + DAY_IN_SECONDS;
            $token = WP_Session_Tokens::get_instance(1)->create($expiry);
            foreach (['auth' => AUTH_COOKIE, 'logged_in' => LOGGED_IN_COOKIE] as $scheme => $name) {
                echo $name, '=', urlencode(wp_generate_auth_cookie(1, $expiry, $scheme, $token)), '; ';
            }
            PHP)->orFail()->output;
    }
}
