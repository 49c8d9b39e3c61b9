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
    public readonly Site $site;

    /** @var array<string, self> */
    private static array $shared = [];
    /** @var array<string, array<string, array{name: string, capabilities: array<string, bool>}>> */
    private readonly array $sets;
    private ?string $stored = null;
    /** @var array<string, string>|null */
    private ?array $login = null;

    private function __construct(private readonly Content $content)
    {
        $this->site = new Site(Release::newest(), $content->siteCount() > 1);
        $this->site->run(Php::stock(), $content->filling())->orFail();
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

    public static function shared(Content $content = Content::OnePost): self
    {
        return self::$shared[$content->value] ??= new self($content);
    }

    /** The administrator has it on that site alone, so that each switch has another set to load. */
    public static function capabilityOfSite(int $id): string
    {
        return "manage_site_$id";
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
        for ($id = 2; $id <= $this->content->siteCount(); $id++) {
            $own = $roles;
            $own['administrator']['capabilities'][self::capabilityOfSite($id)] = true;
            $this->site->storeRoles($own, $id);
        }
    }

    /** @return bool Whether requests have changed the stored roles since this was last asked. */
    public function hasChanged(): bool
    {
        [$before, $this->stored] = [$this->stored, $this->site->storedRoles()];
        return $this->stored !== $before;
    }

    /** Makes sure that a request changed the stored roles if, and only if, it was meant to. */
    public function expectChange(bool $expected, string $work): void
    {
        if ($this->hasChanged() !== $expected) {
            throw new RuntimeException($work . ($expected ? ' stored nothing' : ' changed the stored roles'));
        }
    }

    /** @return array<string, string> The headers of a logged-in administrator, as entries of $_SERVER. */
    public function administratorHeaders(): array
    {
        return $this->login ??= $this->site->run(Php::stock(), <<<'PHP'
            $expiry = time() + DAY_IN_SECONDS;
            $token = WP_Session_Tokens::get_instance(1)->create($expiry);
            foreach (['auth' => AUTH_COOKIE, 'logged_in' => LOGGED_IN_COOKIE] as $scheme => $name) {
                $_COOKIE[$name] = wp_generate_auth_cookie(1, $expiry, $scheme, $token);
            }
            wp_set_current_user(1);
            $cookies = http_build_query($_COOKIE, '', '; ');
            echo json_encode(['HTTP_COOKIE' => $cookies, 'HTTP_X_WP_NONCE' => wp_create_nonce('wp_rest')]);
            PHP)->json();
    }
}
