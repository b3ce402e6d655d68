/* A container made by one copy of the library, which is then unloaded, and used by another. */
#include <dlfcn.h>

#include "support/container.h"
#include "support/hashes.h"
#include "support/suite.h"

static void hand_over(const struct container *container, const char *prefix, htrie_hash_fn hash)
{
    void *copy = dlopen(getenv("HTRIE_SECOND_COPY"), RTLD_NOW | RTLD_LOCAL);
    assert_non_null(copy);
    char name[64];
    htrie_status (*create)(const htrie_options *, void **);
    htrie_status (*set)(void *, const void *, size_t, const void *);
    snprintf(name, sizeof name, "%s_create", prefix);
    *(void **)&create = dlsym(copy, name);
    snprintf(name, sizeof name, "%s_set", prefix);
    *(void **)&set = dlsym(copy, name);
    assert_true(dlsym(copy, "htrie_version") != (void *)htrie_version);

    void *map;
    assert_ok(create(HTRIE_OPTIONS(.flags = container->flags, .hash = hash), &map));
    for (size_t n = 0; n < 3000; n++)
        assert_ok((n % 2 != 0 ? set : container->set)(map, NTH(n), number(n + 1)));
    assert_int_equal(dlclose(copy), 0);
    for (size_t n = 0; n < 3000; n++) {
        assert_ptr_equal(container->get(map, NTH(n)), number(n + 1));
        assert_ok(container->remove(map, NTH(n)));
    }
    container->destroy(map);
}

TEST(the_seed_travels_with_the_map)
{
    const htrie_hash_fn hashes[] = {NULL, hash_constant};
    for (size_t i = 0; i < COUNT_OF(hashes); i++) {
        hand_over(&map_container, "htrie", hashes[i]);
        hand_over(&persistent_container, "htrie_persistent", hashes[i]);
        hand_over(&indexed_container, "htrie_ordered", hashes[i]);
        hand_over(&concurrent_container, "htrie_concurrent", hashes[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_seed_travels_with_the_map),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
