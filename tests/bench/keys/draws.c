/* The keys of the count, toggle and lru phases, with their right answers. */
#include "keys/workload.h"

#include "keys/random.h"
#include "machine/pages.h"

/* The keys themselves depend on the run's seed, so which of them are drawn need not. */
enum { DRAW_SEED = 1 };

static size_t drawn_bytes(const struct stream *keys, size_t count)
{
    size_t bytes = 0;
    uint64_t state = DRAW_SEED;
    for (size_t i = 0; !stream_is_numeric(keys) && i < count; i++)
        bytes += stream_key(keys, random_below(&state, keys->count)).len;
    return bytes;
}

/* A key's place in a ring, in order of use. */
struct use {
    uint32_t older, newer;
    uint32_t since; /* the step at which it came in, or 0 while it is out */
};

static void unlink_use(struct use *uses, uint32_t key)
{
    uses[uses[key].older].newer = uses[key].newer;
    uses[uses[key].newer].older = uses[key].older;
}

static struct tally cached_after(size_t keys, size_t capacity)
{
    const uint32_t ends = (uint32_t)keys;
    struct use *uses = pages_alloc(keys + 1, sizeof *uses);
    uses[ends] = (struct use){ends, ends, 0};
    uint64_t state = DRAW_SEED;
    for (size_t step = 1, held = 0; keys != 0 && step <= DRAWS_PER_KEY * keys; step++) {
        const uint32_t key = (uint32_t)random_below(&state, keys);
        if (uses[key].since) {
            unlink_use(uses, key);
        } else if (held == capacity) {
            uses[uses[ends].newer].since = 0;
            unlink_use(uses, uses[ends].newer);
        } else {
            held++;
        }
        uses[key] = (struct use){uses[ends].older, ends,
                                 uses[key].since ? uses[key].since : (uint32_t)step};
        uses[uses[ends].older].newer = key;
        uses[ends].older = key;
    }
    struct tally cached = {0};
    for (uint32_t key = uses[ends].newer; key != ends; key = uses[key].newer)
        tally_add(&cached, uses[key].since);
    pages_free(uses);
    return cached;
}

void workload_add_draws(struct workload *work)
{
    const struct stream *keys = &work->unique;
    if (keys->count > STREAM_MAX_KEYS / DRAWS_PER_KEY)
        fail("count, toggle and lru take at most %zu keys", STREAM_MAX_KEYS / DRAWS_PER_KEY);
    const size_t count = DRAWS_PER_KEY * keys->count;
    work->draws = stream_create(stream_is_numeric(keys), count, drawn_bytes(keys, count));
    uint32_t *turns = pages_alloc(keys->count, sizeof *turns);
    uint64_t state = DRAW_SEED;
    for (size_t i = 0; i < count; i++) {
        const size_t drawn = random_below(&state, keys->count);
        stream_append(&work->draws, stream_key(keys, drawn), ++turns[drawn]);
    }
    for (size_t i = 0; i < keys->count; i++) {
        if (turns[i])
            tally_add(&work->counted, turns[i]);
        if (turns[i] % 2)
            tally_add(&work->toggled, turns[i]);
    }
    pages_free(turns);
    work->cache_size = (keys->count + 1) / 2;
    work->cached = cached_after(keys->count, work->cache_size);
}
