<?php

namespace Fastroles\Tests\Fixtures;

final class Text
{
    public function __construct(private string $text)
    {
    }

    public function __toString(): string
    {
        return $this->text;
    }
}
