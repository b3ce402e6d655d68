#define _POSIX_C_SOURCE 200809L

#include "image/reference.h"

#include <stdlib.h>
#include <string.h>

#include "support/check.h"

struct bytes bytes_of(const void *from, size_t size)
{
    const struct bytes bytes = {malloc(size != 0 ? size : 1), size};
    CHECK(bytes.at != NULL);
    if (size != 0)
        memcpy(bytes.at, from, size);
    return bytes;
}

static int compare(struct bytes a, const void *b, size_t size)
{
    const size_t common = a.size < size ? a.size : size;
    const int order = common != 0 ? memcmp(a.at, b, common) : 0;
    return order != 0 ? order : (a.size > size) - (a.size < size);
}

bool bytes_are(struct bytes bytes, const void *other, size_t size)
{
    return compare(bytes, other, size) == 0;
}

static bool starts_with(struct bytes whole, struct bytes start)
{
    return start.size <= whole.size && bytes_are(start, whole.at, start.size);
}

/* How many keys are less than this one. */
static size_t rank_of(const struct reference *reference, const void *key, size_t len)
{
    size_t low = 0, high = reference->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (compare(reference->pairs[middle].key, key, len) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* NULL for a rank off either end. */
static const struct pair *pair_at(const struct reference *reference, size_t rank)
{
    return rank < reference->count ? &reference->pairs[rank] : NULL;
}

static const struct pair *find(const struct reference *reference, const void *key, size_t len)
{
    const struct pair *const pair = pair_at(reference, rank_of(reference, key, len));
    return pair != NULL && bytes_are(pair->key, key, len) ? pair : NULL;
}

void reference_put(struct reference *reference, const void *key, size_t len, const void *value,
                   size_t value_len)
{
    const size_t rank = rank_of(reference, key, len), count = reference->count;
    if (find(reference, key, len) != NULL) {
        free(reference->pairs[rank].value.at);
    } else {
        if ((count & (count - 1)) == 0)
            reference->pairs = realloc(reference->pairs, (2 * count + 1) * sizeof(struct pair));
        CHECK(reference->pairs != NULL);
        memmove(&reference->pairs[rank + 1], &reference->pairs[rank],
                (reference->count++ - rank) * sizeof(struct pair));
        reference->pairs[rank].key = bytes_of(key, len);
    }
    reference->pairs[rank].value = bytes_of(value, value_len);
}

void reference_free(struct reference *reference)
{
    for (size_t i = 0; i < reference->count; i++) {
        free(reference->pairs[i].key.at);
        free(reference->pairs[i].value.at);
    }
    free(reference->pairs);
    *reference = (struct reference){0};
}

static void check_value(const struct pair *pair, const void *value, size_t value_len)
{
    CHECK(pair != NULL ? value != NULL && bytes_are(pair->value, value, value_len)
                       : value == NULL && value_len == 0);
}

static void check_iter(const struct pair *pair, const htrie_image_iter *iter, bool on)
{
    CHECK(on == (pair != NULL));
    CHECK(on ? bytes_are(pair->key, iter->key, iter->len) : iter->key == NULL);
    check_value(pair, iter->value, iter->value_len);
}

/* A walk that must give the entries from `rank` on, and is stopped at `stop`. */
struct tour {
    const struct reference *reference;
    size_t rank, stop;
};

enum { STOPPED = 7, TOUR_LENGTH = 20 };

static int check_visit(const void *key, size_t len, const void *value, size_t value_len, void *ctx)
{
    struct tour *const tour = ctx;
    const struct pair *const pair = pair_at(tour->reference, tour->rank++);
    CHECK(pair != NULL && bytes_are(pair->key, key, len));
    check_value(pair, value, value_len);
    return tour->rank == tour->stop ? STOPPED : 0;
}

static void check_seeks(const struct reference *reference, const htrie_image *image,
                        struct bytes key)
{
    const size_t less = rank_of(reference, key.at, key.size);
    const size_t no_more = less + (find(reference, key.at, key.size) != NULL);
    const size_t ranks[] = {[HTRIE_SEEK_GE] = less,
                            [HTRIE_SEEK_GT] = no_more,
                            [HTRIE_SEEK_LE] = no_more - 1,
                            [HTRIE_SEEK_LT] = less - 1};
    for (htrie_seek_mode mode = HTRIE_SEEK_GE; mode <= HTRIE_SEEK_LT; mode++) {
        htrie_image_iter iter = htrie_image_iterate(image);
        htrie_status status;
        const size_t rank = ranks[mode];
        const bool on = htrie_image_iter_seek(&iter, key.at, key.size, mode, &status);
        CHECK(status == (on ? HTRIE_OK : HTRIE_NOT_FOUND));
        check_iter(pair_at(reference, rank), &iter, on);
        htrie_image_iter copy = iter;
        check_iter(pair_at(reference, rank + 1), &iter, htrie_image_iter_next(&iter, NULL));
        check_iter(pair_at(reference, rank - 1), &copy, htrie_image_iter_prev(&copy, NULL));
    }
}

static void check_prefixes(const struct reference *reference, const htrie_image *image,
                           struct bytes key)
{
    const size_t first = rank_of(reference, key.at, key.size);
    size_t end = first;
    while (end < reference->count && end < first + TOUR_LENGTH &&
           starts_with(reference->pairs[end].key, key))
        end++;
    struct tour tour = {reference, first, first + TOUR_LENGTH};
    const int result = htrie_image_walk_prefix(image, key.at, key.size, check_visit, &tour);
    CHECK(tour.rank == end && result == (end == tour.stop ? STOPPED : 0));

    /* Whichever is fewer: the keys before this one, or its prefixes. */
    const struct pair *longest = find(reference, key.at, key.size);
    for (size_t rank = first; first <= key.size && longest == NULL && rank-- > 0;)
        longest = starts_with(key, reference->pairs[rank].key) ? &reference->pairs[rank] : NULL;
    for (size_t len = key.size; first > key.size && longest == NULL && len-- > 0;)
        longest = find(reference, key.at, len);
    size_t len = 1, value_len = 1;
    const void *const value = htrie_image_longest_prefix(image, key.at, key.size, &len, &value_len);
    check_value(longest, value, value_len);
    CHECK(len == (longest != NULL ? longest->key.size : 0));
}

static void check_range(const struct reference *reference, const htrie_image *image,
                        struct bytes low, struct bytes high)
{
    const size_t first = rank_of(reference, low.at, low.size);
    const size_t end = high.at != NULL ? rank_of(reference, high.at, high.size) : reference->count;
    struct tour tour = {reference, first, first + TOUR_LENGTH};
    const int result =
        htrie_image_walk_range(image, low.at, low.size, high.at, high.size, check_visit, &tour);
    CHECK(end >= tour.stop ? result == STOPPED
                           : result == 0 && tour.rank == (end > first ? end : first));
}

/* Each key, then the key with a byte more, with a byte less, and with its last byte changed. */
static struct bytes near_key(const struct reference *reference, size_t number)
{
    const struct pair *const pair = pair_at(reference, number / 4);
    if (pair == NULL)
        return bytes_of("\xff\xff\xff", number % 4);
    const size_t len = pair->key.size;
    const size_t size = number % 4 == 1 ? len + 1 : number % 4 == 2 && len != 0 ? len - 1 : len;
    const struct bytes key = {calloc(size != 0 ? size : 1, 1), size};
    CHECK(key.at != NULL);
    memcpy(key.at, pair->key.at, size < len ? size : len);
    if (number % 4 == 3 && size != 0)
        key.at[size - 1] ^= 0x81;
    return key;
}

static void check_keys(const struct reference *reference, const htrie_image *image, size_t from,
                       size_t to)
{
    enum { MOST = 300 };
    struct bytes asked[MOST];
    const void *keys[MOST] = {0}, *values[MOST];
    size_t lens[MOST] = {0}, value_lens[MOST], present = 0;
    CHECK(to - from <= MOST);
    for (size_t i = 0; i < to - from; i++) {
        asked[i] = near_key(reference, from + i);
        keys[i] = asked[i].at;
        lens[i] = asked[i].size;
    }
    const size_t found = htrie_image_get_many(image, to - from, keys, lens, values, value_lens);
    for (size_t i = 0; i < to - from; i++) {
        size_t value_len = 1;
        const void *const value = htrie_image_get(image, keys[i], lens[i], &value_len);
        check_value(find(reference, keys[i], lens[i]), value, value_len);
        CHECK(values[i] == value && value_lens[i] == value_len);
        present += value != NULL;
        /* The ordered calls are slow to check, so a large image gets a sample of them. */
        if ((from + i) % (reference->count / 128 * 2 + 1) == 0) {
            check_seeks(reference, image, asked[i]);
            check_prefixes(reference, image, asked[i]);
            check_range(reference, image, asked[i],
                        i % 5 == 0 ? (struct bytes){0} : asked[i * 7 % (to - from)]);
        }
    }
    CHECK(found == present);
    for (size_t i = 0; i < to - from; i++)
        free(asked[i].at);
}

void reference_check(const struct reference *reference, const htrie_image *image)
{
    const size_t count = reference->count;
    CHECK(htrie_image_verify(image) == HTRIE_OK && htrie_image_count(image) == count);
    struct tour tour = {reference, 0, SIZE_MAX};
    CHECK(htrie_image_walk(image, check_visit, &tour) == 0 && tour.rank == count);

    htrie_image_iter up = htrie_image_iterate(image), down = up;
    uint64_t payload = 0;
    for (size_t i = 0; i <= count + 1; i++) {
        check_iter(pair_at(reference, i), &up, htrie_image_iter_next(&up, NULL));
        check_iter(pair_at(reference, count - 1 - i), &down, htrie_image_iter_prev(&down, NULL));
        payload += up.len + up.value_len;
    }
    check_iter(pair_at(reference, count - 1), &up, htrie_image_iter_prev(&up, NULL));
    check_iter(pair_at(reference, 0), &down, htrie_image_iter_next(&down, NULL));
    check_iter(pair_at(reference, 0), &up, htrie_image_iter_first(&up, NULL));
    check_iter(pair_at(reference, count - 1), &up, htrie_image_iter_last(&up, NULL));

    htrie_statistics stats = {.struct_size = sizeof stats};
    CHECK(htrie_image_stats(image, &stats) == HTRIE_OK);
    CHECK(stats.entries == count && stats.bytes_used == payload && stats.depth <= 8);

    for (size_t from = 0, keys = 4 * (count + 1); from < keys; from += 300)
        check_keys(reference, image, from, from + 300 < keys ? from + 300 : keys);
}

struct bytes written_by(htrie_image_builder *builder)
{
#ifdef _WIN32
    FILE *const out = tmpfile();
    CHECK(out != NULL && htrie_image_builder_write(builder, out) == HTRIE_OK);
    const size_t size = (size_t)ftell(out);
    char *const written = malloc(size);
    rewind(out);
    CHECK(written != NULL && fread(written, 1, size, out) == size && fclose(out) == 0);
#else
    char *written;
    size_t size;
    FILE *const out = open_memstream(&written, &size);
    CHECK(out != NULL && htrie_image_builder_write(builder, out) == HTRIE_OK && fclose(out) == 0);
#endif
    const struct bytes bytes = bytes_of(written, size);
    free(written);
    return bytes;
}

struct bytes reference_image(const struct reference *reference, size_t value_align)
{
    htrie_image_builder *builder;
    CHECK(htrie_image_builder_create(HTRIE_IMAGE_OPTIONS(.value_align = value_align), &builder) ==
          HTRIE_OK);
    for (size_t i = 0; i < reference->count; i++) {
        const struct pair pair = reference->pairs[i];
        CHECK(htrie_image_builder_add(builder, pair.key.at, pair.key.size, pair.value.at,
                                      pair.value.size) == HTRIE_OK);
    }
    const struct bytes bytes = written_by(builder);
    htrie_image_builder_destroy(builder);
    return bytes;
}
