#include "keys/script.h"

#include "keys/random.h"
#include "machine/pages.h"

#include <math.h>

/* The skew of the YCSB benchmarks, which most published figures use. */
#define ZIPF_EXPONENT 0.99

/* A script inserts this many keys of its own before it removes them again. */
enum { OWN_KEYS = 1024 };

const char *const distribution_names[] = {"uniform", "zipf", "half", "stored", NULL};

/* Inverts the integral of x^-s from 1/2 to count + 1/2, which is within 10% of Zipf's law at the
 * first rank and closer after it. */
static size_t draw_zipf(uint64_t *state, size_t count)
{
    const double power = 1 - ZIPF_EXPONENT;
    const double low = pow(0.5, power);
    const double high = pow((double)count + 0.5, power);
    const double rank = pow(low + random_fraction(state) * (high - low), 1 / power);
    return min_size((size_t)fmax(rank - 0.5, 0), count - 1);
}

static void add_op(struct script *script, enum verb verb, struct key key, uint32_t value)
{
    script->ops[script->count++] = (struct op){key.bytes, key.len, value, verb};
}

/* Moves the keys out of the workload's streams, so that a thread reads them in sequence. */
static void pack_keys(struct script *script, bool numeric)
{
    size_t bytes = 0;
    for (size_t i = 0; i < script->count; i++)
        bytes += script->ops[i].len;
    script->keys = stream_create(numeric, script->count, bytes);
    for (size_t i = 0; i < script->count; i++) {
        struct op *op = &script->ops[i];
        stream_append(&script->keys, (struct key){op->bytes, op->len, numeric}, op->value);
        op->bytes = stream_key(&script->keys, i).bytes;
    }
}

/* A key that the map starts with, or one that it starts without. */
struct drawn {
    struct key key;
    uint32_t value; /* while it is in the map */
    bool present_at_first;
};

static struct drawn key_numbered(const struct workload *work, size_t number)
{
    if (number % 2 == 0)
        return (struct drawn){stream_key(&work->unique, number / 2),
                              work->unique.values[number / 2], true};
    const struct key key = stream_key(&work->misses, number / 2);
    return (struct drawn){key, work->shape.kind == KEYS_U32_SET ? (uint32_t)key_number(key) + 1 : 1,
                          false};
}

static void add_read(struct script *script, struct drawn drawn, bool flipped)
{
    add_op(script, VERB_GET, drawn.key, drawn.present_at_first != flipped ? drawn.value : 0);
}

static void add_flip(struct script *script, struct drawn drawn, bool flipped)
{
    add_op(script, drawn.present_at_first != flipped ? VERB_REMOVE : VERB_INSERT, drawn.key,
           drawn.value);
}

static struct script half_absent_script(const struct workload *work, struct mix mix, size_t count,
                                        size_t thread, size_t threads, uint64_t state)
{
    const size_t share = 2 * work->unique.count / threads;
    if (share == 0)
        fail("--draw half needs a key for every two threads");
    struct script script = {.ops =
                                pages_alloc(count + 2 * min_size(count, share), sizeof(struct op))};
    bool *flipped = pages_alloc(share, sizeof *flipped);
    while (script.count < count) {
        const size_t i = random_below(&state, share);
        const struct drawn drawn = key_numbered(work, thread * share + i);
        if (random_below(&state, 100) < mix.read_percent) {
            add_read(&script, drawn, flipped[i]);
        } else {
            add_flip(&script, drawn, flipped[i]);
            flipped[i] = !flipped[i];
        }
    }
    for (size_t i = 0; i < share; i++) {
        if (!flipped[i])
            continue;
        add_read(&script, key_numbered(work, thread * share + i), true);
        add_flip(&script, key_numbered(work, thread * share + i), true);
    }
    pages_free(flipped);
    pack_keys(&script, stream_is_numeric(&work->unique));
    script.undo_count = script.count - count;
    script.count = count;
    return script;
}

struct script script_create(const struct workload *work, struct mix mix, size_t count,
                            size_t thread, size_t threads, uint64_t seed)
{
    if (mix.distribution == DRAW_HALF)
        return half_absent_script(work, mix, count, thread, threads, scramble(seed + thread));
    const struct stream *shared = &work->unique;
    const size_t own_count =
        mix.distribution == DRAW_STORED ? 0 : min_size(OWN_KEYS, work->misses.count / threads);
    const struct stream own = stream_slice(&work->misses, thread * own_count, own_count);
    struct script script = {.ops = pages_alloc(count + own_count, sizeof(struct op))};
    uint64_t state = scramble(seed + thread);
    size_t inserted = 0;
    size_t removed = 0;

    while (script.count < count) {
        const bool read = random_below(&state, 100) < mix.read_percent;
        if (read || own_count == 0 || random_below(&state, 2)) {
            const size_t i = mix.distribution == DRAW_ZIPF ? draw_zipf(&state, shared->count)
                                                           : random_below(&state, shared->count);
            add_op(&script, read ? VERB_GET : VERB_REPLACE, stream_key(shared, i),
                   shared->values[i]);
        } else if (inserted < own_count) {
            add_op(&script, VERB_INSERT, stream_key(&own, inserted++), 1);
        } else {
            add_op(&script, VERB_REMOVE, stream_key(&own, removed++), 0);
            if (removed == own_count)
                inserted = removed = 0;
        }
    }
    while (removed < inserted)
        add_op(&script, VERB_REMOVE, stream_key(&own, removed++), 0);
    pack_keys(&script, stream_is_numeric(shared));
    return script;
}

void script_destroy(struct script *script)
{
    pages_free(script->ops);
    stream_destroy(&script->keys);
}
