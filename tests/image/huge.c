/* usage: huge FOLDER KEYS VALUE_BYTES: build a large image there, and read all of it back. */
#include <htrie/image.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "support/check.h"
#include "support/dice.h"
#include "support/heap.h"

static struct heap heap;
static size_t peak;

static void *alloc_noting_peak(void *ctx, size_t size, size_t align)
{
    void *const memory = heap.allocator.alloc(ctx, size, align);
    peak = heap.held > peak ? heap.held : peak;
    return memory;
}

static void report(const char *step)
{
    static time_t last;
    const time_t now = time(NULL);
    if (step != NULL)
        printf("  %s in %.0f s\n", step, difftime(now, last));
    fflush(stdout);
    last = now;
}

/* The first half is scrambled, so that the keys come in no order; the second is the number. */
static const uint64_t *key_for(uint64_t n)
{
    static uint64_t key[2];
    key[0] = dice_bits(&(struct dice){.state = n});
    key[1] = n;
    return key;
}

static void mark_value(uint8_t *value, size_t size, uint64_t n)
{
    memcpy(value, &n, sizeof n);
    memcpy(value + size - sizeof n, &n, sizeof n);
}

static void build(const char *folder, const char *path, uint64_t keys, uint8_t *value, size_t size)
{
    heap_init(&heap, false);
    const htrie_allocator allocator = {alloc_noting_peak, heap.allocator.free, &heap};
    htrie_image_builder *builder;
    CHECK(
        htrie_image_builder_create(HTRIE_IMAGE_OPTIONS(.allocator = &allocator, .temp_dir = folder),
                                   &builder) == HTRIE_OK);
    for (uint64_t n = 0; n < keys; n++) {
        mark_value(value, size, n);
        CHECK(htrie_image_builder_add(builder, key_for(n), 16, value, size) == HTRIE_OK);
    }
    report("added");
    CHECK(htrie_image_builder_save(builder, path) == HTRIE_OK);
    htrie_image_builder_destroy(builder);
    heap_finish(&heap);
    report("saved");
    printf("  the heap reached %zu MiB\n", peak >> 20);
    CHECK(peak <= 32 * keys + (64 << 20));
}

static void read_back(const char *path, uint64_t keys, uint8_t *value, size_t size)
{
    htrie_image *image;
    CHECK(htrie_image_open_with(path, HTRIE_IMAGE_OPTIONS(.flags = HTRIE_IMAGE_VERIFY), &image) ==
          HTRIE_OK);
    report("verified");
    htrie_image_iter it = htrie_image_iterate(image);
    for (uint64_t n = 0; n < keys; n++) {
        size_t found_size;
        const void *const found = htrie_image_get(image, key_for(n), 16, &found_size);
        mark_value(value, size, n);
        CHECK(found != NULL && found_size == size && memcmp(found, value, size) == 0);
        if (n % 64 == 0) {
            CHECK(htrie_image_iter_seek(&it, key_for(n), 16, HTRIE_SEEK_LE, NULL) &&
                  it.value == found);
            CHECK(htrie_image_get(image, key_for(keys + n), 16, NULL) == NULL);
        }
    }
    report("found every key");
    htrie_statistics stats = {.struct_size = sizeof stats};
    CHECK(htrie_image_stats(image, &stats) == HTRIE_OK && stats.entries == keys);
    printf("  the image has %" PRIu64 " bytes, %.2f an entry beyond keys and values\n",
           stats.bytes_held, (double)(stats.bytes_held - stats.bytes_used) / (double)keys);
    htrie_image_close(image);
}

int main(int argc, char **argv)
{
    CHECK(argc == 4);
    const uint64_t keys = strtoull(argv[2], NULL, 10);
    const size_t size = (size_t)strtoull(argv[3], NULL, 10);
    CHECK(keys != 0 && (size == 8 || size >= 16));
    uint8_t *const value = calloc(size, 1);
    CHECK(value != NULL);
    char path[4096];
    snprintf(path, sizeof path, "%s/huge.img", argv[1]);
    printf("%" PRIu64 " keys of 16 bytes, with values of %zu bytes\n", keys, size);
    report(NULL);
    build(argv[1], path, keys, value, size);
    read_back(path, keys, value, size);
    free(value);
    return remove(path);
}
