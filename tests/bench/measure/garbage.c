/* What htrie_concurrent holds while threads replace inline values, and after it has collected. */
#include "measure/phases.h"

#include "contenders/libhtrie.h"
#include "keys/random.h"
#include "machine/meter.h"
#include "measure/crew.h"

/* 64 bytes. The key's own value is in every word but the last, which counts the writes. */
struct value {
    uint64_t words[7];
    uint64_t stamp;
};

static void write_key(htrie_concurrent *map, const struct stream *keys, size_t i, uint64_t stamp)
{
    struct value value = {.stamp = stamp};
    for (size_t word = 0; word < COUNT_OF(value.words); word++)
        value.words[word] = keys->values[i];
    const struct key key = stream_key(keys, i);
    check(library->concurrent_set(map, key.bytes, key.len, &value));
}

/* Each thread goes round the keys from a place of its own. */
static size_t overwrite(const struct trial *trial, size_t thread, void *map)
{
    const struct stream *keys = &trial->work->unique;
    const size_t first = thread ? (size_t)(scramble(thread) % keys->count) : 0;
    for (size_t op = 0; op < trial->plan->mix_ops; op++)
        write_key(map, keys, (first + op) % keys->count, op + 1);
    return 0;
}

/* Thread 0 alone has overwritten the first mix_ops keys. */
static size_t count_wrong(const struct trial *trial, const htrie_concurrent *map)
{
    const struct stream *keys = &trial->work->unique;
    size_t wrong = 0;
    for (size_t i = 0; i < keys->count; i++) {
        const struct key key = stream_key(keys, i);
        struct value value;
        bool right = library->concurrent_load(map, key.bytes, key.len, &value) &&
                     (value.stamp || i >= trial->plan->mix_ops);
        for (size_t word = 0; right && word < COUNT_OF(value.words); word++)
            right = value.words[word] == keys->values[i];
        wrong += !right;
    }
    return wrong;
}

static void measure_crew(struct trial *trial, size_t threads)
{
    use_library(&trial->setup);
    htrie_options options = options_for(&trial->setup);
    options.value_size = sizeof(struct value);
    htrie_concurrent *map;
    meter_start();
    check(library->concurrent_create(&options, &map));
    for (size_t i = 0; i < trial->work->unique.count; i++)
        write_key(map, &trial->work->unique, i, 0);
    const struct outcome outcome = crew_work(trial, threads, overwrite, map);
    library->concurrent_collect(map);
    const double peak = trial_footprint(trial, meter_peak());
    const double held = trial_footprint(trial, meter_held());
    meter_stop();
    trial_check(trial, "garbage", count_wrong(trial, map));
    library->concurrent_destroy(map);
    memory_settle(trial->setup.memory, trial->plan->cold);

    crew_record(trial, "B", "garbage-peak", threads, peak);
    crew_record(trial, "B", "garbage-collected", threads, held);
    crew_record(trial, "s", "garbage-time", threads, (double)outcome.elapsed_ns / 1e9);
}

void measure_garbage(struct trial *trial)
{
    for (size_t i = 0; trial_wants(trial, PHASE_GARBAGE) && i < trial->plan->threads.count; i++)
        measure_crew(trial, trial->plan->threads.items[i]);
}
