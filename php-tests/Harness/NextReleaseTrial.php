<?php

declare(strict_types=1);

namespace Fastroles\Tests\Harness;

use Fastroles\Support\Php;
use Fastroles\Support\Site;
use PHPUnit\Framework\TestCase;

/** Whether this build would lose anything on the WordPress that WP names. Run by `make test-next-release`. */
final class NextReleaseTrial extends TestCase
{
    /**
     * @testWith [false]
     *           [true]
     */
    public function testItsClassesAndFunctionsAreTheKnownOnes(bool $multisite): void
    {
        // A function is examined only when a shortcut or a write needs it.
        $status = Site::shared(multisite: $multisite)->run(Php::native(), '
            wp_set_current_user(2);
            get_post(1);
            array_map(fn ($capability) => current_user_can($capability, 1), ["read", "edit_post", "read_post"]);
            get_role("author")->add_cap("review");
            get_userdata(3)->add_cap("review");
            echo json_encode(fastroles_status());')->json();

        self::assertSame('native', $status['mode'], (string) $status['reason']);
        self::assertSame([], $status['shortcuts']['unknown_code'], 'These functions have changed.');
        self::assertGreaterThan(0, min($status['shortcuts']['checks'], $status['shortcuts']['posts']));
    }
}
