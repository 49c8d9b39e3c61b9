<?php

declare(strict_types=1);

wp_head();
while (have_posts()) {
    the_post();
    the_title('<h1>', '</h1>');
    the_content();
}
wp_footer();
