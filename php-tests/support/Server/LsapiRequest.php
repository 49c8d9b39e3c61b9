<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Env;
use Fastroles\Support\Result;
use RuntimeException;

/** A GET request in LSAPI, the protocol between a LiteSpeed web server and its PHP. */
final class LsapiRequest
{
    private const BEGIN = 1;
    private const HEADERS = 3;
    private const BODY = 4;
    private const END = 5;
    private const ERRORS = 6;
    /** A packet starts with "LS", its type, a flag and its whole length. */
    private const PREFIX = 8;
    /** A request goes on with nine numbers, and an empty list of ini settings. */
    private const START_OF_VARIABLES = self::PREFIX + 9 * 4 + 4;
    /** Tells where the common HTTP headers are. All zeros means that there are none. */
    private const HEADER_INDEX = 152;

    /** @var resource */
    private $connection;

    public function __construct(string $socket, string $script)
    {
        $this->connection = stream_socket_client("unix://$socket") ?: throw new RuntimeException("No PHP at $socket");
        stream_set_timeout($this->connection, Env::timeout());
        $name = '/' . basename($script);
        fwrite($this->connection, self::packet([
            'SCRIPT_FILENAME' => $script,
            'SCRIPT_NAME' => $name,
            'QUERY_STRING' => '',
            'REQUEST_METHOD' => 'GET',
            'REQUEST_URI' => $name,
            'SERVER_PROTOCOL' => 'HTTP/1.1',
            'SERVER_NAME' => 'localhost',
            'SERVER_PORT' => '80',
            'HTTP_HOST' => 'localhost',
            'REMOTE_ADDR' => '127.0.0.1',
        ]));
    }

    /** The response. As behind a web server, its status is 502 if the worker died. */
    public function wait(): Result
    {
        $parts = [self::HEADERS => '', self::BODY => '', self::ERRORS => ''];
        $type = null;
        while ($type !== self::END && strlen($prefix = $this->read(self::PREFIX)) === self::PREFIX) {
            ['type' => $type, 'length' => $length] = unpack('x2/Ctype/x/Vlength', $prefix);
            $parts[$type] = ($parts[$type] ?? '') . $this->read($length - self::PREFIX);
        }
        fclose($this->connection);
        if ($type !== self::END) {
            return new Result(502, $parts[self::BODY], $parts[self::ERRORS]);
        }
        // The two numbers are followed by a length for each header, and then by the headers.
        ['count' => $count, 'status' => $status] = unpack('Vcount/Vstatus', $parts[self::HEADERS]);
        $headers = explode("\0", substr($parts[self::HEADERS], 8 + 2 * $count), -1);
        return Result::fromResponse($status, $headers, $parts[self::BODY], $parts[self::ERRORS]);
    }

    /** @param array<string, string> $variables The request points to the values of the first four, in this order. */
    private static function packet(array $variables): string
    {
        $list = '';
        $offsets = [];
        foreach ($variables as $name => $value) {
            $list .= pack('nn', strlen($name) + 1, strlen($value) + 1) . "$name\0";
            $offsets[] = self::START_OF_VARIABLES + strlen($list);
            $list .= "$value\0";
        }
        $numbers = [0, 0, ...array_slice($offsets, 0, 4), 0, count($variables), 0];
        $content = pack('V9x4', ...$numbers) . "$list\0\0\0\0";
        $content .= str_repeat("\0", (-strlen($content) & 7) + self::HEADER_INDEX);
        return 'LS' . pack('CxV', self::BEGIN, self::PREFIX + strlen($content)) . $content;
    }

    private function read(int $length): string
    {
        // A killed worker resets the connection, which PHP reports as a notice.
        $bytes = (string) @stream_get_contents($this->connection, $length);
        if (stream_get_meta_data($this->connection)['timed_out']) {
            throw new RuntimeException("LiteSpeed's PHP did not answer in time");
        }
        return $bytes;
    }
}
