/* The right answers of the ordered phases, from a sorted array. */
#include "keys/workload.h"

#include "machine/pages.h"

#include <stdlib.h>

enum {
    MAX_SEEKS = 250000, /* enough for a steady time, few enough to answer quickly here */
    MAX_PREFIXES = 20000,
    PREFIX_MATCHES = 64, /* a screenful of completions */
};

struct entry {
    struct key key;
    uint32_t value;
};

struct sorted {
    struct entry *entries;
    size_t count;
};

static int compare_entries(const void *a, const void *b)
{
    return key_compare(((const struct entry *)a)->key, ((const struct entry *)b)->key);
}

static size_t lower_bound(const struct sorted *sorted, struct key key)
{
    size_t low = 0;
    for (size_t high = sorted->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (key_compare(sorted->entries[middle].key, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct stream make_seeks(const struct sorted *sorted, const struct stream *keys)
{
    const struct stream sample = stream_slice(keys, 0, min_size(keys->count, MAX_SEEKS));
    struct stream seeks = stream_copy(&sample);
    for (size_t i = 0; i < seeks.count; i++) {
        const size_t at = lower_bound(sorted, stream_key(&seeks, i));
        seeks.values[i] = at < sorted->count ? sorted->entries[at].value : 0;
    }
    return seeks;
}

static bool matches_at(const struct sorted *sorted, size_t at, struct key prefix)
{
    return at < sorted->count && key_starts_with(sorted->entries[at].key, prefix);
}

/* The shortest prefix of `key` that at most PREFIX_MATCHES keys share, or all of it. */
static struct key selective_prefix(const struct sorted *sorted, struct key key)
{
    size_t low = min_size(1, key.len);
    for (size_t high = key.len; low < high;) {
        const struct key prefix = {key.bytes, low + (high - low) / 2, false};
        if (matches_at(sorted, lower_bound(sorted, prefix) + PREFIX_MATCHES, prefix))
            low = prefix.len + 1;
        else
            high = prefix.len;
    }
    return (struct key){key.bytes, low, false};
}

static struct stream make_prefixes(const struct sorted *sorted, const struct stream *unique)
{
    const size_t count = min_size(unique->count, MAX_PREFIXES);
    struct stream prefixes = stream_create(false, count, stream_key_bytes(unique));
    for (size_t i = 0; i < count; i++) {
        const struct key key = stream_key(unique, i * (unique->count / count));
        const struct key prefix = selective_prefix(sorted, key);
        uint32_t sum = 0;
        for (size_t at = lower_bound(sorted, prefix); matches_at(sorted, at, prefix); at++)
            sum += sorted->entries[at].value;
        stream_append(&prefixes, prefix, sum);
    }
    return prefixes;
}

void workload_add_order(struct workload *work)
{
    const struct stream *unique = &work->unique;
    const struct sorted sorted = {pages_alloc(unique->count, sizeof(struct entry)), unique->count};
    for (size_t i = 0; i < sorted.count; i++)
        sorted.entries[i] = (struct entry){stream_key(unique, i), unique->values[i]};
    qsort(sorted.entries, sorted.count, sizeof(struct entry), compare_entries);

    struct tally tally = {0};
    for (size_t i = 0; i < sorted.count; i++)
        tally_add(&tally, sorted.entries[i].value);
    work->sequence = tally.sequence;
    const bool has_gaps = work->shape.pattern != PATTERN_CONSECUTIVE;
    work->seeks = make_seeks(&sorted, has_gaps ? &work->misses : &work->inserts);
    if (work->shape.kind == KEYS_BYTES)
        work->prefixes = make_prefixes(&sorted, unique);
    pages_free(sorted.entries);
}
