#include "keys/workload.h"

#include "machine/pages.h"

#include <stdlib.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

/* The ASCII unit separator: text does not end in it, and C strings can hold it. */
enum { ABSENT_MARK = 0x1f };

static unsigned with_implied(unsigned parts)
{
    if (parts & PART_ORDER)
        parts |= PART_HITS | PART_MISSES;
    return parts & (PART_TWIN | PART_DRAWS) ? parts | PART_HITS : parts;
}

static void observe_keys(struct key_shape *shape, const struct stream *keys)
{
    for (size_t i = 0; i < keys->count; i++) {
        const struct key key = stream_key(keys, i);
        shape->shortest = min_size(shape->shortest, key.len);
        shape->longest = max_size(shape->longest, key.len);
        if (!key.numeric && memchr(key.bytes, 0, key.len))
            shape->has_nul = true;
    }
}

static void finish(struct workload *work, unsigned parts)
{
    work->shape.shortest = SIZE_MAX;
    observe_keys(&work->shape, &work->inserts);
    observe_keys(&work->shape, &work->misses);
    if (parts & PART_TWIN)
        work->twin = stream_copy(&work->unique);
    if (parts & PART_ORDER)
        workload_add_order(work);
    if (parts & PART_DRAWS)
        workload_add_draws(work);
}

struct workload workload_generate(const struct generator *generator, size_t size, uint64_t seed,
                                  unsigned parts)
{
    parts = with_implied(parts);
    struct workload work = {
        .name = generator->name,
        .shape = {.kind = generator->kind, .distinct = size, .pattern = generator->pattern},
        .inserts = generate_inserts(generator, seed, size),
    };
    const size_t width = key_width(generator->kind);
    work.key_bytes = width ? size * width : stream_key_bytes(&work.inserts);
    uint64_t shuffle_state = seed;
    if (parts & PART_HITS)
        work.hits = work.unique = generate(generator, seed, 0, size, &shuffle_state);
    if (parts & PART_MISSES)
        work.misses = generate_misses(generator, seed, size, &shuffle_state);
    if ((parts & PART_TIMERS) && pattern_is_of_times(generator->pattern))
        workload_add_timers(&work, generator, seed);
    finish(&work, parts);
    return work;
}

/*
 * Numbers the keys by first appearance and returns each once. The table is a plain one of its own,
 * so that no contender is the judge of its own answers.
 */
static struct stream number_keys(struct stream *keys)
{
    struct stream unique = stream_create(false, keys->count, stream_key_bytes(keys));
    const size_t capacity = 2 * keys->count;
    uint32_t *slots = pages_alloc(capacity, sizeof *slots);
    for (size_t i = 0; i < keys->count; i++) {
        const struct key key = stream_key(keys, i);
        size_t at = (size_t)(XXH3_64bits(key.bytes, key.len) % capacity);
        while (slots[at] && !key_equals(stream_key(&unique, slots[at] - 1), key.bytes, key.len))
            at = (at + 1) % capacity;
        if (!slots[at]) {
            slots[at] = (uint32_t)unique.count + 1;
            stream_append(&unique, key, slots[at]);
        }
        keys->values[i] = slots[at];
    }
    pages_free(slots);
    return unique;
}

/* Adds to every key one ending that none has, which makes them absent and keeps them distinct. */
static struct stream absent_keys(const struct stream *unique)
{
    size_t marks = 1;
    size_t longest = 0;
    for (size_t i = 0; i < unique->count; i++) {
        const struct key key = stream_key(unique, i);
        size_t run = 0;
        while (run < key.len && key.bytes[key.len - 1 - run] == ABSENT_MARK)
            run++;
        marks = max_size(marks, run + 1);
        longest = max_size(longest, key.len);
    }
    struct stream absent =
        stream_create(false, unique->count, stream_key_bytes(unique) + marks * unique->count);
    char *bytes = new_array(longest + marks, 1);
    for (size_t i = 0; i < unique->count; i++) {
        const struct key key = stream_key(unique, i);
        memcpy(bytes, key.bytes, key.len);
        memset(bytes + key.len, ABSENT_MARK, marks);
        stream_append(&absent, (struct key){bytes, key.len + marks, false}, 0);
    }
    free(bytes);
    return absent;
}

struct workload workload_from_keys(const char *name, const struct stream *keys, unsigned parts)
{
    parts = with_implied(parts);
    struct workload work = {.name = name, .inserts = stream_copy(keys)};
    work.unique = number_keys(&work.inserts);
    work.shape = (struct key_shape){.kind = KEYS_BYTES, .distinct = work.unique.count};
    work.key_bytes = stream_key_bytes(&work.unique);
    if (parts & PART_HITS)
        work.hits = stream_copy(&work.inserts);
    if (parts & PART_MISSES)
        work.misses = absent_keys(&work.unique);
    finish(&work, parts);
    return work;
}

void workload_destroy(struct workload *work)
{
    if (work->unique.bytes != work->hits.bytes)
        stream_destroy(&work->unique);
    stream_destroy(&work->inserts);
    stream_destroy(&work->hits);
    stream_destroy(&work->twin);
    stream_destroy(&work->misses);
    stream_destroy(&work->seeks);
    stream_destroy(&work->prefixes);
    stream_destroy(&work->draws);
    stream_destroy(&work->timers);
}
