<?php

declare(strict_types=1);

namespace Fastroles\Support\Soak;

use FFI;

/** The memory that this process uses. It needs the ffi extension. */
final class Footprint
{
    /** @return array{php: int, malloc: int, resident: int} Bytes from each allocator, and of private pages. */
    public static function measure(): array
    {
        static $libc = null;
        $libc ??= FFI::cdef('typedef struct {
            size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
        } info; info mallinfo2(void);');
        gc_collect_cycles();
        $php = memory_get_usage();
        $malloc = $libc->mallinfo2();
        preg_match('/RssAnon:\s*(\d+)/', file_get_contents('/proc/self/status'), $resident);
        return ['php' => $php, 'malloc' => $malloc->uordblks + $malloc->hblkhd, 'resident' => 1024 * $resident[1]];
    }
}
