/* Saving each container, and loading an image into an htrie. */
#include <errno.h>
#include <htrie/concurrent.h>
#include <htrie/persistent.h>

#include "image/folder.h"
#include "support/heap.h"
#include "support/suite.h"

struct maps {
    htrie *map;
    htrie_ordered *ordered;
    htrie_persistent *persistent;
    htrie_concurrent *concurrent;
};

static struct maps maps_of(const struct reference *entries, const htrie_options *options)
{
    struct maps maps;
    assert_ok(htrie_create(options, &maps.map));
    assert_ok(htrie_ordered_create(options, &maps.ordered));
    assert_ok(htrie_persistent_create(options, &maps.persistent));
    assert_ok(htrie_concurrent_create(options, &maps.concurrent));
    for (size_t i = 0; i < entries->count; i++) {
        const struct bytes key = entries->pairs[i].key, value = entries->pairs[i].value;
        assert_ok(htrie_set(maps.map, key.at, key.size, value.at));
        assert_ok(htrie_ordered_set(maps.ordered, key.at, key.size, value.at));
        assert_ok(htrie_persistent_set(maps.persistent, key.at, key.size, value.at));
        assert_ok(htrie_concurrent_set(maps.concurrent, key.at, key.size, value.at));
    }
    return maps;
}

static void maps_destroy(struct maps maps)
{
    htrie_destroy(maps.map);
    htrie_ordered_destroy(maps.ordered);
    htrie_persistent_destroy(maps.persistent);
    htrie_concurrent_destroy(maps.concurrent);
}

enum { CONTAINERS = 4 };

static htrie_status save(struct maps maps, int which, const char *path,
                         const htrie_image_options *options)
{
    return which == 0   ? htrie_image_save_map(maps.map, path, options)
           : which == 1 ? htrie_image_save_ordered(maps.ordered, path, options)
           : which == 2 ? htrie_image_save_persistent(maps.persistent, path, options)
                        : htrie_image_save_concurrent(maps.concurrent, path, options);
}

/* Every container gives the builder's bytes, and so does the map that is loaded from them. */
static void check_round_trip(size_t count, const htrie_options *options)
{
    struct reference entries = {0};
    for (size_t n = 0; n < count; n++) {
        const uint64_t value[3] = {n, ~n, 3 * n};
        const char *const key = nth_key(options->key_size != 0 ? 10000 + n : n);
        reference_put(&entries, key, strlen(key), value, options->value_size);
    }
    const htrie_image_options *const aligned = HTRIE_IMAGE_OPTIONS(.value_align = 8);
    const struct bytes wanted = reference_image(&entries, 8);
    const struct maps maps = maps_of(&entries, options);
    for (int which = 0; which < CONTAINERS; which++) {
        assert_ok(save(maps, which, "saved", aligned));
        assert_file_holds("saved", wanted);
        assert_int_equal(empty_folder(), 1);
    }
    maps_destroy(maps);

    htrie_image *image;
    htrie *loaded;
    assert_ok(htrie_image_open_memory(wanted.at, wanted.size, &image));
    assert_ok(htrie_image_load(image, options, &loaded));
    htrie_image_close(image);
    assert_ok(htrie_image_save_map(loaded, "saved", aligned));
    assert_file_holds("saved", wanted);
    htrie_destroy(loaded);
    free(wanted.at);
    reference_free(&entries);
    empty_folder();
}

TEST(every_form_of_entry_is_saved_and_loaded)
{
    check_round_trip(0, HTRIE_OPTIONS(.value_size = 8));
    check_round_trip(1000, HTRIE_OPTIONS(.value_size = 8));
    check_round_trip(300, HTRIE_OPTIONS(.value_size = 21));
    check_round_trip(300, HTRIE_OPTIONS(.key_size = 8, .value_size = 4));
    check_round_trip(300, HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES));
    check_round_trip(300, HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS, .value_size = 8));
}

TEST(a_save_that_fails_says_why_and_writes_nothing)
{
    struct reference entries = numbered_entries(200);
    const struct maps pointers = maps_of(&entries, NULL);
    const struct maps inlined = maps_of(&entries, HTRIE_OPTIONS(.value_size = 8));
    for (int which = 0; which < CONTAINERS; which++) {
        assert_status(save(pointers, which, "saved", NULL), HTRIE_EINVAL);
        assert_status(save((struct maps){0}, which, "saved", NULL), HTRIE_EINVAL);
        assert_status(save(inlined, which, NULL, NULL), HTRIE_EINVAL);
        assert_status(save(inlined, which, "absent/saved", NULL), HTRIE_EIO);
        assert_int_equal(errno, ENOENT);
        htrie_status status = HTRIE_ENOMEM;
        for (size_t call = 1; status != HTRIE_OK; call++) {
            struct heap heap;
            heap_init(&heap, false);
            heap.refuse_call = call;
            status =
                save(inlined, which, "saved", HTRIE_IMAGE_OPTIONS(.allocator = &heap.allocator));
            assert_status(status, heap.refusals != 0 ? HTRIE_ENOMEM : HTRIE_OK);
            assert_int_equal(empty_folder(), status == HTRIE_OK);
            heap_finish(&heap);
        }
    }
    maps_destroy(pointers);
    maps_destroy(inlined);
    reference_free(&entries);
}

TEST(a_load_that_fails_says_why_and_keeps_nothing)
{
    struct reference entries = numbered_entries(2000);
    const struct bytes bytes = reference_image(&entries, 0);
    htrie_image *image;
    assert_ok(htrie_image_open_memory(bytes.at, bytes.size, &image));
    const htrie_options *const misfits[] = {NULL, HTRIE_OPTIONS(.value_size = 4),
                                            HTRIE_OPTIONS(.value_size = 16),
                                            HTRIE_OPTIONS(.key_size = 4, .value_size = 8)};
    htrie *map;
    for (size_t i = 0; i < COUNT_OF(misfits); i++) {
        assert_status(htrie_image_load(image, misfits[i], &map), HTRIE_EINVAL);
        assert_null(map);
    }
    assert_status(htrie_image_load(NULL, HTRIE_OPTIONS(.value_size = 8), &map), HTRIE_EINVAL);
    assert_status(htrie_image_load(image, HTRIE_OPTIONS(.value_size = 8), NULL), HTRIE_EINVAL);
    htrie_status status = HTRIE_ENOMEM;
    for (size_t call = 1; status != HTRIE_OK; call++) {
        struct heap heap;
        heap_init(&heap, false);
        heap.refuse_call = call;
        status = htrie_image_load(
            image, HTRIE_OPTIONS(.allocator = &heap.allocator, .value_size = 8), &map);
        assert_true(status == HTRIE_OK ? htrie_count(map) == entries.count
                                       : status == HTRIE_ENOMEM && map == NULL);
        htrie_destroy(map);
        heap_finish(&heap);
    }
    htrie_image_close(image);
    free(bytes.at);
    reference_free(&entries);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_of_entry_is_saved_and_loaded),
        cmocka_unit_test(a_save_that_fails_says_why_and_writes_nothing),
        cmocka_unit_test(a_load_that_fails_says_why_and_keeps_nothing),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
