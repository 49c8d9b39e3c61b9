<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Env;
use Fastroles\Support\Result;

/** HTTP on loopback. */
final class Http
{
    public static function freePort(): int
    {
        $listener = stream_socket_server('tcp://127.0.0.1:0');
        return parse_url('tcp://' . stream_socket_get_name($listener, false), PHP_URL_PORT);
    }

    /**
     * Follows no redirect. The status is 502 if there was no answer.
     *
     * @param list<string> $headers
     * @param string|null $post A form-encoded body.
     */
    public static function request(string $url, array $headers = [], ?string $post = null): Result
    {
        $options = ['ignore_errors' => true, 'follow_location' => 0, 'timeout' => Env::timeout(), 'header' => $headers];
        if ($post !== null) {
            $options['header'][] = 'Content-Type: application/x-www-form-urlencoded';
            $options += ['method' => 'POST', 'content' => $post];
        }
        $stream = @fopen($url, 'r', context: stream_context_create(['http' => $options]));
        if ($stream === false) {
            return new Result(502, '', error_get_last()['message'] ?? '');
        }
        $lines = stream_get_meta_data($stream)['wrapper_data'];
        $status = (int) explode(' ', array_shift($lines))[1];
        return Result::fromResponse($status, $lines, stream_get_contents($stream));
    }
}
