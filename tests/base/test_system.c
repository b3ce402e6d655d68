/* Secrets and barriers in a sandbox: the system's part, linked in with its calls made to fail. */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <sys/types.h>

#include "base/system.h"
#include "support/suite.h"

static int sources_closed, reads;

ssize_t __real_read(int file, void *buffer, size_t size);
ssize_t __wrap_read(int file, void *buffer, size_t size);
ssize_t __wrap_read(int file, void *buffer, size_t size)
{
    reads++;
    return sources_closed >= 2 ? -1 : __real_read(file, buffer, size);
}

static void *draw_with_a_pending_cancel(void *words)
{
    pthread_cancel(pthread_self());
    hti_system_entropy(words, 1);
    return words;
}

TEST(no_source_of_entropy_is_a_cancellation_point)
{
    for (sources_closed = 0; sources_closed <= 2; sources_closed++) {
        uint64_t word;
        pthread_t thread;
        void *result;
        assert_int_equal(pthread_create(&thread, NULL, draw_with_a_pending_cancel, &word), 0);
        assert_true(pthread_join(thread, &result) == 0 && result == &word);
    }
    sources_closed = 0;
}

TEST(entropy_comes_from_whatever_is_left)
{
    for (sources_closed = 0; sources_closed <= 2; sources_closed++) {
        uint64_t words[4] = {0};
        reads = 0;
        errno = EDOM;
        hti_system_entropy(words, 2);
        hti_system_entropy(words + 2, 2);
        assert_int_equal(errno, EDOM);
        assert_int_equal(reads, sources_closed != 0 ? 2 : 0);
        for (size_t i = 0; i < 4; i++)
            assert_true(words[i] != 0 && words[i] != words[(i + 1) % 4]);
    }
    sources_closed = 0;
}

/* A kernel that gives barriers only to a process that has registered, and that it may forbid to. */
static bool registered, may_register;

long __real_syscall(long number, ...);
long __wrap_syscall(long number, ...);
long __wrap_syscall(long number, ...)
{
    enum { REGISTER = 16 };
    long result;
    va_list arguments;
    va_start(arguments, number);
    errno = EPERM;
    if (number == SYS_getrandom) {
        void *const buffer = va_arg(arguments, void *);
        const size_t size = va_arg(arguments, size_t);
        result =
            sources_closed >= 1 ? -1 : __real_syscall(number, buffer, size, va_arg(arguments, int));
    } else {
        registered = registered || (va_arg(arguments, int) == REGISTER && may_register);
        result = registered ? 0 : -1;
    }
    va_end(arguments);
    return result;
}

TEST(a_forgotten_registration_is_made_again)
{
    may_register = true;
    assert_true(hti_system_barrier_ready());
    registered = false; /* as after a fork */
    errno = EDOM;
    assert_true(hti_system_barrier());
    assert_int_equal(errno, EDOM);
    registered = may_register = false;
    assert_false(hti_system_barrier());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_source_of_entropy_is_a_cancellation_point),
        cmocka_unit_test(entropy_comes_from_whatever_is_left),
        cmocka_unit_test(a_forgotten_registration_is_made_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
