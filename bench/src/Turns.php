<?php

declare(strict_types=1);

namespace Fastroles\Bench;

use Closure;
use Fastroles\Support\Env;
use Fastroles\Support\Workspace;
use Generator;
use RuntimeException;

/** Lets requests run by turns of a few milliseconds. A shared machine's speed changes faster than a request lasts. */
final class Turns
{
    public readonly string $address;
    /** @var resource */
    private $listener;

    public function __construct()
    {
        $this->address = 'unix://' . Workspace::path('turns');
        $this->listener = stream_socket_server($this->address);
    }

    /** @return Generator<int, null> Follows the request just sent to its end, and yields whenever it waits. */
    public function lead(): Generator
    {
        $request = stream_socket_accept($this->listener, Env::timeout())
            ?: throw new RuntimeException('The request did not start');
        stream_set_timeout($request, Env::timeout());
        while (fread($request, 1) === '?') {
            yield;
            fwrite($request, '!');
        }
    }

    /** @return Closure(): void For the request: waits for its next turn. */
    public static function join(string $address): Closure
    {
        $leader = stream_socket_client($address);
        return static function () use ($leader): void {
            fwrite($leader, '?');
            fread($leader, 1) === '!' || throw new RuntimeException('The next turn never came');
        };
    }
}
