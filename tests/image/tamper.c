#include "image/tamper.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "support/check.h"

uint64_t get_number(struct bytes image, size_t at, size_t size)
{
    uint64_t number = 0;
    while (size-- > 0)
        number = number << 8 | image.at[at + size];
    return number;
}

void put_number(struct bytes image, size_t at, uint64_t number, size_t size)
{
    for (size_t i = 0; i < size; i++)
        image.at[at + i] = (uint8_t)(number >> 8 * i);
}

size_t groups_at(struct bytes image)
{
    return ((size_t)get_number(image, AT_RECORDS_END, 8) + 63) / 64 * 64;
}

void reseal(struct bytes image)
{
    CHECK(image.at != NULL);
    put_number(image, AT_HEADER_CHECKSUM, XXH64(image.at, AT_HEADER_CHECKSUM, 0), 8);
    put_number(image, image.size - 8, XXH64(image.at, image.size - 8, 0), 8);
}

void tamper(struct bytes image, struct dice *dice)
{
    const size_t size = (size_t)1 << roll(dice, 4);
    size_t at = roll(dice, one_in(dice, 4) ? AT_RESERVED : image.size - 8);
    at -= one_in(dice, 2) ? at % size : 0;
    const uint64_t old = get_number(image, at, size);
    const uint64_t numbers[] = {
        0,
        UINT64_MAX,
        old + 1,
        old - 1,
        old ^ UINT64_C(1) << roll(dice, 8 * size),
        roll(dice, image.size + 16),
        get_number(image, AT_RECORDS_END, 8) - roll(dice, 160),
        get_number(image, roll(dice, image.size - 8), size),
    };
    put_number(image, at, numbers[roll(dice, COUNT_OF(numbers))], size);
    reseal(image);
}

struct probe {
    struct bytes bytes;
    const htrie_image *image;
    struct reference seen;
    size_t visits;
};

static void check_inside(const struct probe *probe, const void *start, size_t size)
{
    const uintptr_t offset = (uintptr_t)start - (uintptr_t)probe->bytes.at;
    CHECK(start == NULL ? size == 0
                        : offset <= probe->bytes.size && size <= probe->bytes.size - offset);
}

static int visit_inside(const void *key, size_t len, const void *value, size_t value_len, void *ctx)
{
    struct probe *const probe = ctx;
    check_inside(probe, key, len);
    check_inside(probe, value, value_len);
    CHECK(++probe->visits <= htrie_image_count(probe->image));
    return 0;
}

static void probe_key(struct probe *probe, const void *key, size_t len)
{
    const htrie_image *const image = probe->image;
    size_t size, prefix_len;
    const void *value = htrie_image_get(image, key, len, &size);
    check_inside(probe, value, size);
    htrie_image_get_many(image, 1, &key, &len, &value, &size);
    check_inside(probe, value, size);
    value = htrie_image_longest_prefix(image, key, len, &prefix_len, &size);
    check_inside(probe, value, size);
    CHECK(prefix_len <= len);
    htrie_image_iter it = htrie_image_iterate(image);
    htrie_image_iter_seek(&it, key, len, (htrie_seek_mode)(probe->seen.count % 4), NULL);
    htrie_image_iter_next(&it, NULL);
    check_inside(probe, it.key, it.len);
    check_inside(probe, it.value, it.value_len);
    probe->visits = 0;
    if (probe->seen.count % 8 == 1)
        htrie_image_walk_prefix(image, key, len / 2, visit_inside, probe);
    else if (probe->seen.count % 8 == 2)
        htrie_image_walk_range(image, key, len / 2, key, len, visit_inside, probe);
}

static int probe_entry(const void *key, size_t len, const void *value, size_t value_len, void *ctx)
{
    struct probe *const probe = ctx;
    check_inside(probe, key, len);
    check_inside(probe, value, value_len);
    reference_put(&probe->seen, key, len, value, value_len);
    probe_key(probe, key, len);
    return 0;
}

htrie_status probe_image(struct bytes bytes)
{
    htrie_image *image;
    htrie_status status = htrie_image_open_memory(bytes.at, bytes.size, &image);
    CHECK((status == HTRIE_OK) == (image != NULL));
    if (status != HTRIE_OK)
        return status;
    struct probe probe = {.bytes = bytes, .image = image};
    probe_key(&probe, "", 0);
    probe_key(&probe, "\xff\xff", 2);
    const int walked = htrie_image_walk(image, probe_entry, &probe);
    CHECK(walked == 0 || walked == HTRIE_ECORRUPT);
    probe.visits = 0;
    for (htrie_image_iter it = htrie_image_iterate(image); htrie_image_iter_prev(&it, NULL);)
        visit_inside(it.key, it.len, it.value, it.value_len, &probe);

    htrie *map;
    CHECK(htrie_image_load(image, HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES), &map) == walked);
    htrie_destroy(map);
    FILE *const nowhere = fopen("/dev/null", "w");
    CHECK(nowhere != NULL && htrie_image_dump(image, nowhere, HTRIE_DUMP_TEXT) == walked);
    fclose(nowhere);
    const htrie_status measured = htrie_image_stats(image, &(htrie_statistics){0});
    CHECK(measured == HTRIE_ECORRUPT || (measured == HTRIE_OK && walked == 0));

    status = htrie_image_verify(image);
    if (status == HTRIE_OK)
        reference_check(&probe.seen, image);
    reference_free(&probe.seen);
    htrie_image_close(image);
    return status;
}
