/* The part of fiber.rs that needs a fiber's fields, which the bindings leave opaque. */

#include <php.h>
#include <zend_fibers.h>

/* PHP does the same when one fiber starts another. Reflection reads the position of a fiber that isn't the active one. */
zend_fiber *fastroles_set_fiber_aside(void)
{
    zend_fiber *fiber = EG(active_fiber);
    if (fiber) {
        fiber->execute_data = EG(current_execute_data);
    }
    EG(active_fiber) = NULL;
    return fiber;
}
