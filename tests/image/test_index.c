/* The hash index with wide offsets, with regular keys, and with keys crafted to collide. */
#include "image/folder.h"
#include "image/model.h"
#include "image/tamper.h"
#include "image/weak_writer.h"
#include "support/suite.h"

/* Returns how many keys have a slot. Frees the bytes. */
static size_t keys_indexed(struct bytes bytes, uint32_t *depth)
{
    htrie_image *image;
    htrie_statistics stats = {.struct_size = sizeof stats};
    assert_ok(htrie_image_open_memory(bytes.at, bytes.size, &image));
    assert_ok(htrie_image_stats(image, &stats));
    htrie_image_close(image);
    const uint64_t slots = stats.nodes * (48 / get_number(bytes, AT_OFFSET_SIZE, 4));
    free(bytes.at);
    *depth = stats.depth;
    return (size_t)(stats.fill * (double)slots + 0.5);
}

/* A first word that equals the seed's makes the product zero, whatever the second word is. */
static struct reference colliding_under(uint64_t seed, size_t count)
{
    struct reference entries = {0};
    for (size_t n = 0; n < count; n++) {
        uint8_t key[16];
        put_number((struct bytes){key, sizeof key}, 0, seed, 8);
        htrie_encode_u64(2 * n, key + 8);
        reference_put(&entries, key, sizeof key, NTH(n));
    }
    return entries;
}

TEST(wide_offsets_agree_with_the_model)
{
    narrow_limit = 0;
    const struct bytes image = random_image(&(struct dice){0}, 100);
    assert_int_equal(get_number(image, AT_OFFSET_SIZE, 4), 6);
    struct dice dice = {0};
    for (size_t attempt = 0; attempt < 200; attempt++) {
        const struct bytes copy = bytes_of(image.at, image.size);
        tamper(copy, &dice);
        probe_image(copy);
        free(copy.at);
    }
    free(image.at);
    for (uint64_t seed = 0; seed < 10; seed++)
        run_builder_model(&(struct dice){.state = seed}, 400);
    narrow_limit = UINT32_MAX;
}

TEST(keys_crafted_for_a_seed_get_another)
{
    uint64_t seed = 1;
    for (size_t round = 0; round < 3; round++) {
        struct reference entries = colliding_under(seed, 5000);
        const struct bytes image = reference_image(&entries, 0);
        seed = get_number(image, AT_SEED, 8);
        uint32_t depth;
        assert_true(keys_indexed(image, &depth) >= entries.count - 2);
        reference_free(&entries);
    }
}

TEST(keys_that_all_collide_are_still_built_and_found)
{
    forced_seed = 42;
    struct reference entries = colliding_under(forced_seed, 5000);
    const struct bytes image = reference_image(&entries, 0);
    forced_seed = 0;
    assert_image_holds(image, &entries);
    uint32_t depth;
    assert_int_equal(keys_indexed(image, &depth), 8 * 12);
    assert_int_equal(depth, 8);
    reference_free(&entries);
}

/* Counters at every place in a key. With random hashes, about one group in six overflows. */
TEST(regular_keys_spread_like_random_ones)
{
    enum { KEYS = 8000 };
    for (size_t len = 2; len <= 40; len += len < 18 ? 3 : 11) {
        for (size_t at = 0; at + 2 <= len; at += 3) {
            htrie_image_builder *builder;
            assert_ok(htrie_image_builder_create(NULL, &builder));
            for (size_t n = 0; n < KEYS; n++) {
                uint8_t key[40] = {0};
                put_number((struct bytes){key, len}, at, n << at % 4, 2);
                assert_ok(htrie_image_builder_add(builder, key, len, NULL, 0));
            }
            const struct bytes image = written_by(builder);
            htrie_image_builder_destroy(builder);
            const size_t groups = (size_t)get_number(image, AT_GROUPS, 8);
            size_t overflowed = 0;
            for (size_t group = 0; group < groups; group++)
                overflowed += get_number(image, groups_at(image) + 64 * group + 12, 4) != 0;
            assert_true(overflowed < groups / 4);
            uint32_t depth;
            assert_true(keys_indexed(image, &depth) >= KEYS - 2);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wide_offsets_agree_with_the_model),
        cmocka_unit_test(keys_crafted_for_a_seed_get_another),
        cmocka_unit_test(keys_that_all_collide_are_still_built_and_found),
        cmocka_unit_test(regular_keys_spread_like_random_ones),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
