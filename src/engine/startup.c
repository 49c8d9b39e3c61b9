/* The part of module.rs that needs Zend's own kind of extension, which the bindings lack.
 *
 * Each extension that wants the last word at start-up puts its callback around the earlier ones. OPcache does so after
 * all modules have started, so only a Zend extension that starts after it can come later still. */

#include <php.h>
#include <zend_extensions.h>

static void (*first_step)(void);
static void (*last_step)(void);
static zend_result (*other_callbacks)(void);

static zend_result finish_start(void)
{
    first_step();
    zend_result outcome = other_callbacks ? other_callbacks() : SUCCESS;
    last_step();
    return outcome;
}

static int is_ours(const Bucket *module)
{
    return zend_string_equals_literal(module->key, "fastroles");
}

static int ours_last(Bucket *one, Bucket *other)
{
    int order = is_ours(one) - is_ours(other);
    /* The sort has put each entry's former place there, so the others keep their order. */
    return order ? order : (int) Z_EXTRA(one->val) - (int) Z_EXTRA(other->val);
}

/* PHP silently forgets an extension that fails here, so this one shows nowhere. */
static int take_last_word(zend_extension *self)
{
    /* All modules have started, and PHP has yet to note the order in which they end a request. */
    zend_hash_sort(&module_registry, ours_last, false);
    other_callbacks = zend_post_startup_cb;
    zend_post_startup_cb = finish_start;
    return FAILURE;
}

void fastroles_around_end_of_start(void (*first)(void), void (*last)(void))
{
    zend_extension extension = {.name = "fastroles", .startup = take_last_word};
    first_step = first;
    last_step = last;
    zend_register_extension(&extension, NULL);
}
