<?php

// A persistent object cache on php-redis. Like the usual drop-ins, it keeps what it has read for the rest of the
// request, and goes back to Redis only when forced.

declare(strict_types=1);

/** The part of php-redis that is used here, for a PHP that Debian has no build of it for. */
function plain_redis_client(): object
{
    return new class {
        /** @var resource */
        private $socket;

        public function connect(string $path): void
        {
            $this->socket = stream_socket_client("unix://$path");
        }

        /** @param list<string> $arguments */
        public function __call(string $command, array $arguments): string|int|bool
        {
            $words = array_map(fn (string $word) => '$' . strlen($word) . "\r\n$word\r\n", [$command, ...$arguments]);
            fwrite($this->socket, '*' . count($words) . "\r\n" . implode($words));
            $line = (string) fgets($this->socket);
            $number = (int) substr($line, 1);
            return match (substr($line, 0, 1)) {
                '+' => true,
                ':' => $number,
                '$' => $number < 0 ? false : substr(stream_get_contents($this->socket, $number + 2), 0, $number),
                default => throw new RuntimeException("Redis answered $command with: $line"),
            };
        }
    };
}

function wp_cache_init(): void
{
    $GLOBALS['wp_object_cache'] = new class {
        public object $redis;
        /** @var int The site, as the usual drop-ins keep it. */
        public $blog_prefix = 1;
        /** @var array<string, string> Serialized, so that objects are handed out as copies. */
        public array $seen = [];
        /** @var list<string> */
        public array $globalGroups = [];
        /** @var list<string> */
        public array $localGroups = [];

        public function __construct()
        {
            $this->redis = extension_loaded('redis') ? new Redis() : plain_redis_client();
            $this->redis->connect(TEST_REDIS_SOCKET);
        }

        public function name(int|string $key, string $group): string
        {
            return (in_array($group, $this->globalGroups, true) ? 0 : $this->blog_prefix) . ":$group:$key";
        }

        public function persists(string $group): bool
        {
            return !in_array($group, $this->localGroups, true);
        }
    };
}

function wp_cache_get(int|string $key, string $group = '', bool $force = false, mixed &$found = null): mixed
{
    $cache = $GLOBALS['wp_object_cache'];
    $name = $cache->name($key, $group);
    $asksRedis = $cache->persists($group) && ($force || !isset($cache->seen[$name]));
    $bytes = $asksRedis ? $cache->redis->get($name) : $cache->seen[$name] ?? false;
    $found = $bytes !== false;
    return $found ? unserialize($cache->seen[$name] = $bytes) : false;
}

function wp_cache_set(int|string $key, mixed $value, string $group = ''): bool
{
    $cache = $GLOBALS['wp_object_cache'];
    $name = $cache->name($key, $group);
    $cache->seen[$name] = serialize($value);
    return !$cache->persists($group) || $cache->redis->set($name, $cache->seen[$name]);
}

function wp_cache_add(int|string $key, mixed $value, string $group = ''): bool
{
    $cache = $GLOBALS['wp_object_cache'];
    $name = $cache->name($key, $group);
    if (isset($cache->seen[$name]) || ($cache->persists($group) && !$cache->redis->setnx($name, serialize($value)))) {
        return false;
    }
    $cache->seen[$name] = serialize($value);
    return true;
}

function wp_cache_delete(int|string $key, string $group = ''): bool
{
    $cache = $GLOBALS['wp_object_cache'];
    $name = $cache->name($key, $group);
    unset($cache->seen[$name]);
    return $cache->redis->del($name) > 0;
}

function wp_cache_flush(): bool
{
    $GLOBALS['wp_object_cache']->seen = [];
    return $GLOBALS['wp_object_cache']->redis->flushDb();
}

function wp_cache_switch_to_blog(int|string $siteId): void
{
    $GLOBALS['wp_object_cache']->blog_prefix = (int) $siteId;
}

/** @param list<string>|string $groups */
function wp_cache_add_global_groups(array|string $groups): void
{
    array_push($GLOBALS['wp_object_cache']->globalGroups, ...(array) $groups);
}

/** @param list<string>|string $groups */
function wp_cache_add_non_persistent_groups(array|string $groups): void
{
    array_push($GLOBALS['wp_object_cache']->localGroups, ...(array) $groups);
}

function wp_cache_close(): bool
{
    return true;
}
