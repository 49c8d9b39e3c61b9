<?php

declare(strict_types=1);

namespace Fastroles\Support\Operators;

use Fastroles\Support\Env;
use Fastroles\Support\Files;
use Fastroles\Support\Process;
use Fastroles\Support\Server\Http;
use Fastroles\Support\Wait;
use Fastroles\Support\Workspace;
use RuntimeException;

/** A headless Chromium with a new profile, driven through chromedriver. It reaches nothing but 127.0.0.1. */
final class Browser
{
    /** WebDriver's codes for keys. */
    public const TAB = "\u{e004}";
    public const ENTER = "\u{e007}";
    public const PASTE = "\u{e009}v";

    private const FLAGS = [
        '--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking',
        '--disable-component-update', '--disable-sync', '--no-proxy-server', '--disable-dev-shm-usage',
        '--hide-scrollbars', '--window-size=1100,900', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ];

    private readonly Process $driver;
    private string $address;

    public function __construct()
    {
        $port = Http::freePort();
        $this->address = "http://127.0.0.1:$port/session";
        $this->driver = new Process(['chromedriver', "--port=$port"], ['TMPDIR' => Workspace::folder('browser')]);
        $this->driver->waitUntil(fn () => str_contains($this->driver->output(), 'started successfully'));
        $session = $this->call('POST', '', ['capabilities' => ['alwaysMatch' => [
            'timeouts' => ['implicit' => Env::timeout() * 500],
            // Chromium has no sandbox for root.
            'goog:chromeOptions' => ['args' => [...self::FLAGS, ...(posix_geteuid() === 0 ? ['--no-sandbox'] : [])]],
        ]]]);
        $this->address .= "/{$session['sessionId']}";
    }

    public function open(string $url): void
    {
        $this->call('POST', '/url', ['url' => $url]);
    }

    /** Here and below, the element is awaited. */
    public function click(string $selector): void
    {
        $this->call('POST', $this->element($selector) . '/click');
    }

    /** Replaces the field's text. */
    public function type(string $selector, string $text): void
    {
        $this->call('POST', $this->element($selector) . '/clear');
        $this->call('POST', $this->element($selector) . '/value', ['text' => $text]);
    }

    /** The text that a user sees in the element. */
    public function text(string $selector): string
    {
        return $this->call('GET', $this->element($selector) . '/text');
    }

    public function resize(int $width, int $height): void
    {
        $this->call('POST', '/window/rect', ['width' => $width, 'height' => $height]);
    }

    /** Presses a key wherever the focus is. */
    public function press(string $key): void
    {
        $strokes = [['type' => 'keyDown', 'value' => $key], ['type' => 'keyUp', 'value' => $key]];
        $this->call('POST', '/actions', ['actions' => [['type' => 'key', 'id' => 'keyboard', 'actions' => $strokes]]]);
    }

    /** A window can't be made that narrow. */
    public function actAsPhone(int $width, int $height): void
    {
        $screen = ['width' => $width, 'height' => $height, 'deviceScaleFactor' => 1, 'mobile' => true];
        $this->call('POST', '/goog/cdp/execute', ['cmd' => 'Emulation.setDeviceMetricsOverride', 'params' => $screen]);
    }

    public function evaluate(string $expression): mixed
    {
        return $this->call('POST', '/execute/sync', ['script' => "return $expression", 'args' => []]);
    }

    public function waitUntil(string $expression): void
    {
        Wait::until(fn () => $this->evaluate($expression), $expression);
    }

    /** Saves the window, or one element, as build/screenshots/NAME.png. */
    public function screenshot(string $name, ?string $selector = null): void
    {
        $image = $this->call('GET', ($selector === null ? '' : $this->element($selector)) . '/screenshot');
        Files::write(Env::projectRoot() . "/build/screenshots/$name.png", base64_decode($image));
    }

    public function close(): void
    {
        $this->call('DELETE', '');
        $this->driver->stop();
    }

    private function element(string $selector): string
    {
        $found = $this->call('POST', '/element', ['using' => 'css selector', 'value' => $selector]);
        return '/element/' . current($found);
    }

    /** @param array<string, mixed> $body */
    private function call(string $method, string $path, array $body = []): mixed
    {
        $request = curl_init($this->address . $path);
        curl_setopt_array($request, [
            CURLOPT_CUSTOMREQUEST => $method,
            CURLOPT_PROXY => '',
            CURLOPT_RETURNTRANSFER => true,
            CURLOPT_TIMEOUT => Env::timeout(),
        ] + ($method === 'POST' ? [CURLOPT_POSTFIELDS => json_encode((object) $body)] : []));
        $response = curl_exec($request);
        if (curl_getinfo($request, CURLINFO_RESPONSE_CODE) !== 200) {
            throw new RuntimeException("$method $path " . json_encode($body) . ": $response" . curl_error($request));
        }
        return json_decode($response, true)['value'];
    }
}
