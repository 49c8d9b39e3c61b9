<?php

declare(strict_types=1);

namespace Fastroles\Tests\Fuzz;

use PhpToken;

/** Texts that probe where PHP's lexer splits, and what it makes of them. */
final class PhpTexts
{
    private const GAPS = [' ', "\t", "\n", "\r", "\r\n", '/**/', '/** a */', "//\n", "# a\r", '/* ?> */', "/*'*/"];
    private const PIECES = [
        '$', '$a', 'a', 'b', 'e', 'x', '_', '\\', 'namespace', 'int', 'yield', 'from', 'enum', 'readonly', 'public',
        'set', '__halt_compiler', '0', '1', '0x', '1e', '.', '...', '+', '-', '*', '/', '=', '<', '>', '!', '?', '&',
        ':', ';', '#', '@', '(', ')', '[', ']', '{', '}', "'", '"', '`', '"$a', '{$a', '${', '->', '<<', '/*', '*/',
        '//', '|', '?>', '<?php', "\0", "\f", "\x80", ' ', "\n", "\r",
    ];
    private const PHRASES = [
        ['(', 'int', ')'], ['yield', 'from', 'a'], ['public', '(', 'set', ')'], ['a', '\\', 'b'], ['&', '$a'],
        ['"', '$a', '[', '0', ']', '"'], ['"', '{', '$a', '}', '"'], ['$a', '->', 'int'], ['enum', 'a'],
        ['1', '.', '1'],
    ];

    public function __construct(private readonly Dice $dice)
    {
    }

    /**
     * The tokens without comments and white space. Spacing inside a cast or `yield from` is no part of the
     * program, and the fingerprint takes a Windows line end in a string for a Unix one.
     *
     * @return list<string>
     */
    public static function tokens(string $text): array
    {
        $tokens = [];
        foreach (@PhpToken::tokenize($text) as $token) {
            $name = $token->getTokenName();
            if (str_ends_with($name ?? '', '_CAST') || $token->is(T_YIELD_FROM)) {
                $tokens[] = $name;
            } elseif (!$token->isIgnorable()) {
                $tokens[] = str_replace("\r\n", "\n", $token->text);
            }
        }
        return $tokens;
    }

    /** Where two texts part, for a message. */
    public static function difference(string $one, string $other): string
    {
        $from = max(0, strspn($one ^ $other, "\0") - 40);
        return addcslashes(substr($one, $from, 100) . '  AND  ' . substr($other, $from, 100), "\0..\37\177..\377");
    }

    public function anyBytes(): string
    {
        return $this->dice->pick(['', '<?php', '<?php ', '<?php ', '<?PHP ', '<?= ']) . $this->dice->bytes(30);
    }

    /** @return list<string> One run of pieces, with gaps at different places. */
    public function spacings(): array
    {
        $pieces = $this->dice->oneIn(4) ? $this->dice->pick(self::PHRASES) : [];
        for ($more = $this->dice->below(7); $more > 0; $more--) {
            array_splice($pieces, $this->dice->below(count($pieces) + 1), 0, [$this->dice->pick(self::PIECES)]);
        }
        $spaced = fn (string $piece) => $piece . ($this->dice->oneIn(3) ? $this->dice->pick(self::GAPS) : '');
        return array_map(fn () => '<?php ' . implode(array_map($spaced, $pieces)), range(1, 4));
    }

    public function damaged(string $code): string
    {
        return $this->dice->damage($code, [...self::PIECES, ...self::GAPS]);
    }

    /** The code with a few gaps added, changed or taken out. Now and then that changes its tokens. */
    public function respaced(string $code): string
    {
        $tokens = PhpToken::tokenize($code);
        for ($change = 0; $change < 5; $change++) {
            $token = $tokens[1 + $this->dice->below(count($tokens) - 1)];
            $token->text = ($token->isIgnorable() ? '' : $token->text) . $this->dice->pick(['', ...self::GAPS]);
        }
        return implode($tokens);
    }
}
