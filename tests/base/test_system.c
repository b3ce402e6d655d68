/* Secrets in a sandbox: the system's part, linked in with its calls made to fail. */
#include <errno.h>
#include <sys/types.h>

#include "base/system.h"
#include "support/suite.h"

static int sources_closed, reads;

ssize_t __real_getrandom(void *buffer, size_t size, unsigned flags);
ssize_t __wrap_getrandom(void *buffer, size_t size, unsigned flags);
ssize_t __wrap_getrandom(void *buffer, size_t size, unsigned flags)
{
    errno = ENOSYS;
    return sources_closed >= 1 ? -1 : __real_getrandom(buffer, size, flags);
}

ssize_t __real_read(int file, void *buffer, size_t size);
ssize_t __wrap_read(int file, void *buffer, size_t size);
ssize_t __wrap_read(int file, void *buffer, size_t size)
{
    reads++;
    return sources_closed >= 2 ? -1 : __real_read(file, buffer, size);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(entropy_comes_from_whatever_is_left),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
