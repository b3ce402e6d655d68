#include "image/model.h"

#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/heap.h"

static struct bytes random_bytes(struct dice *dice, size_t rarity, size_t stem)
{
    static const size_t boundaries[] = {128, 128, 512, 1024, 1024, 2048, 4096, 5120, 8192, 16384};
    static const uint8_t alphabet[] = {0, 1, 'a', 0x7f, 0x80, 0xff};
    const size_t size = one_in(dice, rarity)
                            ? boundaries[roll(dice, COUNT_OF(boundaries))] - 2 + roll(dice, 5)
                            : stem + roll(dice, one_in(dice, 3) ? 36 : 10);
    const struct bytes bytes = {malloc(size != 0 ? size : 1), size};
    CHECK(bytes.at != NULL);
    memset(bytes.at, one_in(dice, 4) && stem == 0 ? 0 : 'a', size);
    for (size_t changes = roll(dice, 5); changes > 0 && size > stem; changes--) {
        const size_t back = roll(dice, one_in(dice, 2) && size - stem > 3 ? 3 : size - stem);
        bytes.at[size - 1 - back] = alphabet[roll(dice, sizeof alphabet)];
    }
    return bytes;
}

static struct pair pair_with_stem(struct dice *dice, size_t rarity, size_t stem)
{
    const struct bytes key = random_bytes(dice, rarity, stem);
    const struct bytes value = random_bytes(dice, rarity, 0);
    for (size_t i = 0, salt = (size_t)dice_bits(dice); i < value.size; i++)
        value.at[i] = (uint8_t)(salt + i + i / 251);
    return (struct pair){key, value};
}

struct pair random_pair(struct dice *dice, size_t rarity)
{
    return pair_with_stem(dice, rarity, 0);
}

static size_t random_align(struct dice *dice)
{
    return one_in(dice, 2) ? (size_t)1 << roll(dice, one_in(dice, 16) ? 13 : 5) : 0;
}

struct bytes random_image(struct dice *dice, size_t most)
{
    struct reference reference = {0};
    for (size_t left = roll(dice, most + 1); left > 0; left--) {
        const struct pair pair = random_pair(dice, 200);
        reference_put(&reference, pair.key.at, pair.key.size, pair.value.at, pair.value.size);
        free(pair.key.at);
        free(pair.value.at);
    }
    const struct bytes image = reference_image(&reference, random_align(dice));
    reference_free(&reference);
    return image;
}

/* The bytes are also those of a builder that got only the winners, in order, and never spilled. */
static void check_builder(htrie_image_builder *builder, const struct reference *reference,
                          size_t align)
{
    const struct bytes bytes = written_by(builder), plain = reference_image(reference, align);
    CHECK(bytes_are(bytes, plain.at, plain.size));
    htrie_image *image;
    CHECK(htrie_image_open_memory_with(bytes.at, bytes.size,
                                       HTRIE_IMAGE_OPTIONS(.flags = HTRIE_IMAGE_COPY),
                                       &image) == HTRIE_OK);
    free(bytes.at);
    free(plain.at);
    reference_check(reference, image);
    CHECK(htrie_image_value_align(image) == (align != 0 ? align : 1));
    for (htrie_image_iter it = htrie_image_iterate(image); htrie_image_iter_next(&it, NULL);)
        CHECK((uintptr_t)it.value % htrie_image_value_align(image) == 0);
    htrie_image_close(image);
}

void run_builder_model(struct dice *dice, size_t steps)
{
    static const size_t rarities[] = {3, 30, 100000}, stems[] = {0, 0, 0, 5, 20, 1020};
    const size_t rarity = rarities[roll(dice, COUNT_OF(rarities))];
    const size_t stem = stems[roll(dice, COUNT_OF(stems))];
    const size_t align = random_align(dice);
    struct heap heap;
    heap_init(&heap, one_in(dice, 4));
    htrie_image_builder *builder;
    CHECK(htrie_image_builder_create(
              HTRIE_IMAGE_OPTIONS(.allocator = &heap.allocator, .value_align = align,
                                  .buffer_size = one_in(dice, 4) ? 0 : 1 + roll(dice, 70000)),
              &builder) == HTRIE_OK);
    struct reference reference = {0};
    for (size_t step = 0; step < steps; step++) {
        const struct pair pair = pair_with_stem(dice, rarity, stem);
        const size_t refusals = heap.refusals;
        heap.refuse_all = one_in(dice, 3);
        const htrie_status status = htrie_image_builder_add(builder, pair.key.at, pair.key.size,
                                                            pair.value.at, pair.value.size);
        heap.refuse_all = false;
        CHECK(status == (heap.refusals == refusals ? HTRIE_OK : HTRIE_ENOMEM));
        if (status == HTRIE_OK)
            reference_put(&reference, pair.key.at, pair.key.size, pair.value.at, pair.value.size);
        free(pair.key.at);
        free(pair.value.at);
        if (one_in(dice, steps))
            check_builder(builder, &reference, align);
    }
    check_builder(builder, &reference, align);
    htrie_image_builder_destroy(builder);
    heap_finish(&heap);
    reference_free(&reference);
}
