<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Env;
use Fastroles\Support\Result;
use RuntimeException;

/** A FastCGI request under way, on a connection of its own. */
final class FastCgiRequest implements Request
{
    private const BEGIN = 1;
    private const END = 3;
    private const PARAMS = 4;
    private const STDIN = 5;
    private const STDOUT = 6;
    private const STDERR = 7;
    private const RESPONDER = 1;

    /** @var resource */
    private $connection;

    /** @param array<string, string> $parameters */
    public function __construct(string $socket, array $parameters, string $body = '')
    {
        $this->connection = stream_socket_client("unix://$socket") ?: throw new RuntimeException("No FPM at $socket");
        stream_set_timeout($this->connection, Env::timeout());
        $records = self::record(self::BEGIN, pack('nx6', self::RESPONDER));
        foreach ($parameters as $name => $value) {
            $lengths = pack('NN', strlen($name) | 1 << 31, strlen($value) | 1 << 31);
            $records .= self::record(self::PARAMS, $lengths . $name . $value);
        }
        $records .= self::record(self::PARAMS, '');
        foreach (str_split($body, 32768) as $chunk) {
            $records .= self::record(self::STDIN, $chunk);
        }
        // The worker may have been killed already. `wait` then gives 502.
        @fwrite($this->connection, $records . self::record(self::STDIN, ''));
    }

    public function wait(): Result
    {
        $streams = [self::STDOUT => '', self::STDERR => ''];
        while (strlen($header = $this->read(8)) === 8) {
            $record = unpack('x/Ctype/x2/nlength/Cpadding', $header);
            $content = substr($this->read($record['length'] + $record['padding']), 0, $record['length']);
            if ($record['type'] === self::END) {
                // The worker waits for our end to close, and a process started meanwhile has inherited it.
                stream_socket_shutdown($this->connection, STREAM_SHUT_RDWR);
                fclose($this->connection);
                [$head, $body] = explode("\r\n\r\n", $streams[self::STDOUT], 2) + [1 => ''];
                return Result::fromResponse(200, explode("\r\n", $head), $body, $streams[self::STDERR]);
            }
            $streams[$record['type']] .= $content;
        }
        fclose($this->connection);
        return new Result(502, $streams[self::STDOUT], $streams[self::STDERR]);
    }

    private static function record(int $type, string $content): string
    {
        return pack('CCnnxx', 1, $type, 1, strlen($content)) . $content;
    }

    private function read(int $length): string
    {
        // A killed worker resets the connection, which PHP reports as a notice.
        $bytes = (string) @stream_get_contents($this->connection, $length);
        if (stream_get_meta_data($this->connection)['timed_out']) {
            throw new RuntimeException('PHP-FPM did not answer in time');
        }
        return $bytes;
    }
}
