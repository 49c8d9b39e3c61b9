<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Env;
use Fastroles\Support\Result;
use RuntimeException;

/** A request for a script under way, on a connection of its own. `Apache::send` makes one. */
final class ApacheRequest implements Request
{
    private readonly string $id;
    /** @var resource */
    private $connection;

    /** @param string $script Its path below the document root. */
    public function __construct(private readonly Apache $apache, string $script, string $target, ?string $post)
    {
        $this->id = bin2hex(random_bytes(8));
        $this->connection = stream_socket_client(str_replace('http:', 'tcp:', $apache->url));
        stream_set_timeout($this->connection, Env::timeout());
        $method = $post === null ? 'GET' : 'POST';
        $head = ["$method $target HTTP/1.0", 'Host: localhost', "X-Script: $script", "X-Request: $this->id"];
        if ($post !== null) {
            array_push($head, 'Content-Type: application/x-www-form-urlencoded', 'Content-Length: ' . strlen($post));
        }
        fwrite($this->connection, implode("\r\n", $head) . "\r\n\r\n$post");
    }

    /** As from PHP-FPM, its errors are what PHP logged during the request. */
    public function wait(): Result
    {
        // A killed worker resets the connection, which PHP reports as a notice.
        $response = (string) @stream_get_contents($this->connection);
        if (stream_get_meta_data($this->connection)['timed_out']) {
            throw new RuntimeException('Apache did not answer in time');
        }
        // Apache waits for our end to close, and a process started meanwhile has inherited it.
        stream_socket_shutdown($this->connection, STREAM_SHUT_RDWR);
        fclose($this->connection);

        preg_match_all("/^$this->id (.*\n)/m", $this->apache->log(), $logged);
        $errors = stripcslashes(implode($logged[1]));
        if (!str_contains($response, "\r\n\r\n")) {
            return new Result(502, $response, $errors);
        }
        [$head, $body] = explode("\r\n\r\n", $response, 2);
        $lines = explode("\r\n", $head);
        return Result::fromResponse((int) explode(' ', array_shift($lines))[1], $lines, $body, $errors);
    }
}
