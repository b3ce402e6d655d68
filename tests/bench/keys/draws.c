/* The keys of the count and toggle phases, with their right answers. */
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

void workload_add_draws(struct workload *work)
{
    const struct stream *keys = &work->unique;
    if (keys->count > STREAM_MAX_KEYS / DRAWS_PER_KEY)
        fail("count and toggle take at most %zu keys", STREAM_MAX_KEYS / DRAWS_PER_KEY);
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
}
