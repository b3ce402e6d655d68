/* htrie_random is fair, whatever the shape of the trie. */
#include <math.h>

#include "support/hashes.h"
#include "support/suite.h"

/* Pearson's chi-squared has a mean of keys - 1, and a variance of twice that. */
static void expect_fair(uint32_t flags, htrie_hash_fn hash, size_t keys, size_t reserved)
{
    const size_t each = keys < 1000 ? 300 : 20;
    htrie *map;
    assert_ok(htrie_create(
        HTRIE_OPTIONS(.flags = flags, .key_size = 8, .hash = hash, .seed = (uint8_t[16]){1}),
        &map));
    assert_ok(htrie_reserve(map, reserved));
    for (uint64_t n = 0; n < keys; n++)
        assert_ok(htrie_set_u64(map, n, number((uintptr_t)n)));
    size_t *picks = calloc(keys, sizeof *picks);
    uint64_t state = 0;
    for (size_t i = 0; i < each * keys; i++) {
        htrie_entry entry;
        CHECK(htrie_random(map, &state, &entry));
        picks[(uintptr_t)entry.value]++;
    }
    double chi = 0;
    for (size_t n = 0; n < keys; n++)
        chi += ((double)picks[n] - (double)each) * ((double)picks[n] - (double)each) / (double)each;
    assert_true(fabs(chi - (double)(keys - 1)) <= 4 * sqrt(2.0 * (double)(keys - 1)));
    free(picks);
    htrie_destroy(map);
}

TEST(every_entry_is_as_likely)
{
    expect_fair(0, NULL, 1, 0);
    expect_fair(0, NULL, 5, 0);
    expect_fair(0, NULL, 100, 0);
    expect_fair(0, NULL, 12000, 0);
    expect_fair(HTRIE_PACKED, NULL, 12000, 0);
}

TEST(even_in_a_sparse_or_lopsided_trie)
{
    expect_fair(0, NULL, 50, 100000);
    expect_fair(0, hash_half_bad, 5000, 0);
}

TEST(there_may_be_nothing_to_pick)
{
    htrie *map;
    htrie_entry entry = {&entry, 1, &entry};
    assert_ok(htrie_create(NULL, &map));
    assert_false(htrie_random(map, &(uint64_t){0}, &entry));
    assert_null(entry.key);
    assert_ok(htrie_set_str(map, "one", NULL));
    assert_false(htrie_random(map, NULL, &entry) || htrie_random(NULL, &(uint64_t){0}, NULL));
    htrie_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_entry_is_as_likely),
        cmocka_unit_test(even_in_a_sparse_or_lopsided_trie),
        cmocka_unit_test(there_may_be_nothing_to_pick),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
