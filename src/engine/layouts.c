/* What the Rust source states by hand because the bindings lack it. build.rs compiles this, and links nothing of it. */

#include <php.h>
#include <SAPI.h>
#include <ext/standard/basic_functions.h>
#include <zend_attributes.h>
#include <zend_fibers.h>
#include <zend_observer.h>
#include <zend_system_id.h>

#define CHECK(file, condition) _Static_assert(condition, "This PHP differs from what src/" file " expects")
#define HAS_TYPE(name, ...) __builtin_types_compatible_p(__typeof__(name), __VA_ARGS__)

CHECK("engine/stack.rs", offsetof(zend_fiber_context, stack) == 32);
CHECK("engine/stack.rs", HAS_TYPE(((zend_fiber_context *) 0)->stack, zend_fiber_stack *));
#if PHP_VERSION_ID >= 80300
CHECK("engine/stack.rs", HAS_TYPE(zend_fiber_stack_limit, void *(zend_fiber_stack *)));
CHECK("engine/stack.rs", HAS_TYPE(zend_fiber_stack_base, void *(zend_fiber_stack *)));
#endif

CHECK("engine/class.rs", ZEND_ATTRIBUTE_PERSISTENT == 1);
CHECK("engine/class.rs", HAS_TYPE(
    zend_add_attribute, zend_attribute *(HashTable **, zend_string *, uint32_t, uint32_t, uint32_t, uint32_t)));

CHECK("engine/module.rs", HAS_TYPE(
    zend_add_system_entropy, zend_result(const char *, const char *, const void *, size_t)));
CHECK("engine/fatal.rs", HAS_TYPE(
    zend_observer_error_register, void(void (*)(int, zend_string *, uint32_t, zend_string *))));
CHECK("engine/notes.rs", offsetof(zend_attribute, name) == 0);

#ifdef ZTS
CHECK("engine/globals.rs", HAS_TYPE(tsrm_get_ls_cache, void *(void)) && TSRM_UNSHUFFLE_RSRC_ID(1) == 0);
CHECK("engine/globals.rs", HAS_TYPE(executor_globals_offset, size_t) && HAS_TYPE(compiler_globals_offset, size_t));
CHECK("engine/globals.rs", HAS_TYPE(core_globals_offset, size_t) && HAS_TYPE(sapi_globals_offset, size_t));
CHECK("engine/globals.rs", HAS_TYPE(basic_globals_id, int));
#endif

CHECK("engine/log.rs", HAS_TYPE(expand_filepath, char *(const char *, char *)) && MAXPATHLEN == PATH_MAX);
CHECK("engine/first_to_end.rs", HAS_TYPE(module_registry, HashTable));

CHECK("engine/value.rs", Z_TYPE_MASK == 0xff);
CHECK("engine/entry.rs", ZEND_CALL_FRAME_SLOT * sizeof(zval) == sizeof(zend_execute_data));
CHECK("engine/call.rs", !ZEND_USE_ABS_CONST_ADDR);
CHECK("engine/string.rs", ZEND_MM_ALIGNMENT == 8 && GC_STRING == (IS_STRING | GC_NOT_COLLECTABLE));

CHECK("engine/table.rs", HT_INVALID_IDX == UINT32_MAX);
CHECK("cache/freeze.rs", HT_MIN_SIZE == 8);
CHECK("cache/freeze.rs", IS_ARRAY_IMMUTABLE == GC_IMMUTABLE && IS_STR_INTERNED == GC_IMMUTABLE && GC_FLAGS_SHIFT == 0);

/* PHP 8.6 made inline functions of these two macros. Only the optimizer knows their values, and then drops the call. */
void report_hash_slots(void) __attribute__((error("This PHP differs from what src/cache/freeze.rs expects")));

void check_hash_slots(void)
{
    const bool differs = HT_IDX_TO_HASH(3) != 3 || HT_SIZE_TO_MASK(8) != (uint32_t) -16;
    if (__builtin_constant_p(differs) && differs) {
        report_hash_slots();
    }
}
