#include "memory/checkers.h"

#include "base/compiler.h"

/* Its requests are a few instructions that do nothing on a real processor. */
#if defined(__has_include)
#if __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>
#endif
#endif

#ifdef __SANITIZE_ADDRESS__
#define BUILT_WITH_ASAN
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define BUILT_WITH_ASAN
#endif
#endif

/* Without weak symbols, as on macOS, only a library that is built with AddressSanitizer has it. */
#if defined(BUILT_WITH_ASAN)
#define ASAN_IS_THERE true
void __asan_poison_memory_region(const volatile void *start, size_t size);
void __asan_unpoison_memory_region(const volatile void *start, size_t size);
#elif defined(HAVE_WEAK_SYMBOLS)
#define ASAN_IS_THERE (__asan_poison_memory_region != NULL)
WEAK void __asan_poison_memory_region(const volatile void *start, size_t size);
WEAK void __asan_unpoison_memory_region(const volatile void *start, size_t size);
#endif

atomic_bool hti_no_checker = false;

static bool any_checker(void)
{
#ifdef ASAN_IS_THERE
    if (ASAN_IS_THERE)
        return true;
#endif
#ifdef VALGRIND_GET_VBITS
    /* Only memcheck answers this, so that a profile under callgrind shows the usual paths. */
    const uint8_t byte = 0;
    uint8_t validity;
    return RUNNING_ON_VALGRIND != 0 && VALGRIND_GET_VBITS(&byte, &validity, 1) == 1;
#else
    return false;
#endif
}

bool hti_checkers_ask(const htrie_allocator *allocator)
{
    if (any_checker())
        return !memory_is_linear(allocator) || hti_arena_unpoisons(allocator);
    atomic_store_explicit(&hti_no_checker, true, memory_order_relaxed);
    return false;
}

void hti_poison(const void *start, size_t size)
{
    (void)start, (void)size;
#ifdef ASAN_IS_THERE
    if (ASAN_IS_THERE)
        __asan_poison_memory_region(start, size);
#endif
#ifdef VALGRIND_MAKE_MEM_NOACCESS
    (void)VALGRIND_MAKE_MEM_NOACCESS(start, size);
#endif
}

void hti_unpoison(const void *start, size_t size)
{
    (void)start, (void)size;
#ifdef ASAN_IS_THERE
    if (ASAN_IS_THERE)
        __asan_unpoison_memory_region(start, size);
#endif
#ifdef VALGRIND_MAKE_MEM_UNDEFINED
    (void)VALGRIND_MAKE_MEM_UNDEFINED(start, size);
#endif
}
