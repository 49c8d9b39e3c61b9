<?php

declare(strict_types=1);

namespace Fastroles\Bench;

enum Verdict: string
{
    case AimMet = 'aim met';
    case Met = 'met';
    case WithinNoise = 'within noise';
    case Missed = '**missed**';
    case TooFewRounds = 'too few rounds';
}
