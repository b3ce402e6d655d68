/* Any number of threads may read a container that nobody is changing. */
#include <pthread.h>

#include "contract.h"

enum { THREADS = 4, KEYS = 3000 };

/* Returns the map if all was as it should be. */
static void *read_everything(void *map)
{
    size_t visits = 0;
    htrie_statistics stats = {0};
    FILE *out = tmpfile();
    bool right = subject->walk(map, count_visit, &visits) == 0 && visits == KEYS &&
                 subject->stats(map, &stats) == HTRIE_OK && stats.entries == KEYS &&
                 subject->dump(map, out, HTRIE_DUMP_TEXT, print_number, NULL) == HTRIE_OK;
    fclose(out);
    for (size_t n = 0; n < KEYS; n++)
        right = right && subject->get(map, NTH(n)) == number(n + 1);
    return right ? map : NULL;
}

TEST(threads_may_read_at_once)
{
    for (int callbacks = 0; callbacks < 2; callbacks++) {
        void *map = MAKE(.hash = callbacks ? hash_half_bad : NULL);
        fill(map, 0, KEYS);
        pthread_t threads[THREADS];
        for (size_t t = 0; t < THREADS; t++)
            assert_int_equal(pthread_create(&threads[t], NULL, read_everything, map), 0);
        for (size_t t = 0; t < THREADS; t++) {
            void *result;
            pthread_join(threads[t], &result);
            assert_ptr_equal(result, map);
        }
        remove_range(map, 0, KEYS);
        subject->destroy(map);
    }
}

int test_readers(void)
{
    const struct CMUnitTest readers[] = {
        cmocka_unit_test(threads_may_read_at_once),
    };
    return cmocka_run_group_tests(readers, NULL, NULL);
}
