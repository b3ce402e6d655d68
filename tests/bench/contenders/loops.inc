/*
 * The timed loops, written once and compiled into every adapter, so that a header-only peer is
 * inlined into them and nobody pays for an indirect call. A C adapter includes this at file scope,
 * a C++ one inside a class template; both then call bind_loops.
 *
 * Before that the adapter includes contender.h and defines:
 *
 *     map_type
 *     void     map_init(map_type *, const struct setup *)
 *     void     map_destroy(map_type *)
 *     void     map_set(map_type *, struct key, uint64_t value)    insert or replace
 *     uint64_t map_get(map_type *, struct key)                    0 if absent
 *     void     map_walk(map_type *, struct tally *)
 *
 * and any of these, with the macro that announces it:
 *
 *     MAP_ON_ARENA  nothing more, and no map_destroy: emptying the arena is enough
 *     MAP_REMOVES   bool map_remove(map_type *, struct key)       whether it was there
 *     MAP_COUNTS    uint64_t map_count(map_type *, struct key)    adds 1, and returns the sum
 *                   bool map_toggle(map_type *, struct key, uint64_t value)   whether it inserted
 *     MAP_CACHES    uint64_t map_use(map_type *, struct key, uint64_t value, size_t capacity)
 *                   makes the key the newest, with `value` if it is new, and returns its value
 *     MAP_GETS_MANY     void map_get_many(map_type *, size_t, const void *const keys[],
 *                                         const size_t lens[], void *values[])
 *     MAP_UPSERTS_MANY  void map_upsert_many(..., void *slots[])  each a void **
 *     MAP_NARROW    nothing more: a batch has 4-byte keys, and gives addresses of 4-byte values
 *     MAP_NUMBER    nothing more: a batch has an array of this type, and gives addresses of it
 *     MAP_ITERATES  void map_iterate(map_type *, struct tally *)  a loop in place of a callback
 *     MAP_WALK_ITERATES  nothing more: map_walk is such a loop
 *     MAP_IN_ORDER  nothing more: map_walk goes in key order
 *     MAP_SEEKS     uint64_t map_seek(map_type *, struct key)     the first key not below it
 *                   void map_prefix(map_type *, struct key, struct tally *)
 *     MAP_POPS      uint64_t map_pop_first(map_type *)            for 64-bit keys; its value
 *     MAP_VERSIONS  void map_set_versioned(map_type *, struct key, uint64_t value)
 *     MAP_SAVED     size_t map_save(map_type *), void map_open(map_type *)    see struct loops;
 *                   a batch gives the addresses of values
 */

/* A C++ adapter knows the kind of its keys when it is compiled, and says so here. */
#ifndef MAP_NUMERIC
#define MAP_NUMERIC(job) stream_is_numeric(&(job)->keys)
#endif

/* Compiles a loop for each kind of key. The job is copied so that it can live in registers. */
#define SPECIALISE(name)                                                     \
    static size_t name##_loop(void *map, const struct job *job)              \
    {                                                                        \
        return MAP_NUMERIC(job) ? name##_keys((map_type *)map, *job, true)   \
                                : name##_keys((map_type *)map, *job, false); \
    }

/*
 * The low half of a value is checked. The high half changes with every write, because a container
 * may skip storing the value that a key already has, and most words of a text are repeats.
 */
BENCH_INLINE uint64_t stamped(uint32_t value, size_t stamp)
{
    return (uint64_t)stamp << 32 | value;
}

BENCH_INLINE bool is_wrong(uint64_t answer, uint32_t value)
{
    return (uint32_t)answer != value;
}

#ifdef MAP_ON_ARENA
BENCH_INLINE void map_destroy(map_type *map)
{
    (void)map;
}
#endif

BENCH_INLINE size_t set_keys(map_type *map, const struct job job, bool numeric)
{
    for (size_t i = 0; i < job.keys.count; i++)
        map_set(map, stream_key_as(&job.keys, i, numeric),
                stamped(job.keys.values[i] + job.bias, job.first_stamp + i));
    return 0;
}
SPECIALISE(set)

BENCH_INLINE size_t set_timed_keys(map_type *map, const struct job job, bool numeric)
{
    uint64_t before = clock_ns();
    for (size_t i = 0; i < job.keys.count; i++) {
        map_set(map, stream_key_as(&job.keys, i, numeric), stamped(job.keys.values[i], i));
        const uint64_t after = clock_ns();
        if (after - before < job.best_ns[i])
            job.best_ns[i] = (uint32_t)(after - before);
        before = after;
    }
    return 0;
}
SPECIALISE(set_timed)

BENCH_INLINE size_t get_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job.keys.count; i++)
        wrong += is_wrong(map_get(map, stream_key_as(&job.keys, i, numeric)), job.keys.values[i]);
    return wrong;
}
SPECIALISE(get)

/* The handle is on the stack, where a user of a header-only peer would have it. */
BENCH_INLINE size_t cycle_keys(map_type *unused, const struct job job, bool numeric)
{
    (void)unused;
    size_t wrong = 0;
    for (size_t end = job.map_size; end <= job.keys.count; end += job.map_size) {
        map_type map;
        map_init(&map, job.setup);
        for (size_t i = end - job.map_size; i < end; i++)
            map_set(&map, stream_key_as(&job.keys, i, numeric), stamped(job.keys.values[i], i));
        for (size_t i = end - job.map_size; i < end; i++)
            wrong += is_wrong(map_get(&map, stream_key_as(&job.others, i, numeric)),
                              job.others.values[i]);
        map_destroy(&map);
        if (job.setup->memory.arena)
            job.setup->memory.arena->used = 0;
    }
    return wrong;
}
SPECIALISE(cycle)

BENCH_INLINE size_t apply_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job.op_count; i++) {
        const struct op *op = &job.ops[i];
        const struct key key = {op->bytes, numeric ? sizeof(uint64_t) : op->len, numeric};
        if (op->verb == VERB_GET)
            wrong += is_wrong(map_get(map, key), op->value);
        else if (op->verb != VERB_REMOVE)
            map_set(map, key, stamped(op->value, job.first_stamp + i));
#ifdef MAP_REMOVES
        else
            wrong += !map_remove(map, key);
#endif
    }
    return wrong;
}
SPECIALISE(apply)

#ifdef MAP_REMOVES
BENCH_INLINE size_t remove_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job.keys.count; i++)
        wrong += !map_remove(map, stream_key_as(&job.keys, i, numeric));
    return wrong;
}
SPECIALISE(remove)

BENCH_INLINE size_t churn_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job.keys.count; i++) {
        wrong += !map_remove(map, stream_key_as(&job.keys, i, numeric));
        map_set(map, stream_key_as(&job.others, i, numeric), stamped(job.keys.values[i], i));
    }
    return wrong;
}
SPECIALISE(churn)
#endif

#ifdef MAP_COUNTS
BENCH_INLINE size_t count_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job.keys.count; i++)
        wrong += is_wrong(map_count(map, stream_key_as(&job.keys, i, numeric)), job.keys.values[i]);
    return wrong;
}
SPECIALISE(count)

BENCH_INLINE size_t toggle_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job.keys.count; i++) {
        const uint32_t turn = job.keys.values[i];
        const bool inserted =
            map_toggle(map, stream_key_as(&job.keys, i, numeric), stamped(turn, i));
        wrong += inserted != (turn % 2 == 1);
    }
    return wrong;
}
SPECIALISE(toggle)
#endif

#ifdef MAP_CACHES
/* A key's value is the step at which it came in, so what is left shows how the cache behaved. */
BENCH_INLINE size_t cache_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job.keys.count; i++)
        wrong += map_use(map, stream_key_as(&job.keys, i, numeric), i + 1, job.map_size) - 1 > i;
    return wrong;
}
SPECIALISE(cache)
#endif

#ifdef MAP_GETS_MANY
#ifdef MAP_NUMBER
typedef MAP_NUMBER batch_key, *batch_answer;
#else
typedef const void *batch_key;
typedef void *batch_answer;
#endif

#ifdef MAP_NUMBER
#define BATCH_KEY(key) ((batch_key)key_number(key))
#define BATCH_VALUE(found) ((found) ? *(found) : 0)
#define BATCH_STORE(slot, value) (*(slot) = (MAP_NUMBER)(value))
#elif defined(MAP_NARROW)
#define BATCH_KEY(key) ((key).bytes + (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 4 : 0))
#define BATCH_VALUE(found) ((found) ? *(const uint32_t *)(found) : 0)
#define BATCH_STORE(slot, value) (*(uint32_t *)(slot) = (uint32_t)(value))
#elif defined(MAP_SAVED)
#define BATCH_KEY(key) ((key).bytes)
#define BATCH_VALUE(found) saved_value(found)
#else
#define BATCH_KEY(key) ((key).bytes)
#define BATCH_VALUE(found) ((uintptr_t)(found))
#define BATCH_STORE(slot, value) (*(void **)(slot) = (void *)(uintptr_t)(value))
#endif

/* Gathering a batch is timed, as a caller would have to do it too. Returns its size. */
BENCH_INLINE size_t gather(const struct stream *stream, size_t first, bool numeric,
                           batch_key keys[BATCH], size_t lens[BATCH])
{
    const size_t count = min_size(BATCH, stream->count - first);
    for (size_t i = 0; i < count; i++) {
        const struct key key = stream_key_as(stream, first + i, numeric);
        keys[i] = BATCH_KEY(key);
        lens[i] = key.len;
    }
    return count;
}

BENCH_INLINE size_t get_many_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t first = 0; first < job.keys.count; first += BATCH) {
        batch_key keys[BATCH];
        size_t lens[BATCH];
        batch_answer values[BATCH];
        const size_t count = gather(&job.keys, first, numeric, keys, lens);
        map_get_many(map, count, keys, numeric ? NULL : lens, values);
        for (size_t i = 0; i < count; i++)
            wrong += is_wrong(BATCH_VALUE(values[i]), job.keys.values[first + i]);
    }
    return wrong;
}
SPECIALISE(get_many)
#endif

#ifdef MAP_UPSERTS_MANY
BENCH_INLINE size_t set_many_keys(map_type *map, const struct job job, bool numeric)
{
    for (size_t first = 0; first < job.keys.count; first += BATCH) {
        batch_key keys[BATCH];
        size_t lens[BATCH];
        batch_answer slots[BATCH];
        const size_t count = gather(&job.keys, first, numeric, keys, lens);
        map_upsert_many(map, count, keys, numeric ? NULL : lens, slots);
        for (size_t i = 0; i < count; i++)
            BATCH_STORE(slots[i], stamped(job.keys.values[first + i], first + i));
    }
    return 0;
}
SPECIALISE(set_many)
#endif

#ifdef MAP_SEEKS
BENCH_INLINE size_t seek_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job.keys.count; i++)
        wrong += is_wrong(map_seek(map, stream_key_as(&job.keys, i, numeric)), job.keys.values[i]);
    return wrong;
}
SPECIALISE(seek)

static size_t prefix_loop(void *map, const struct job *job)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job->keys.count; i++) {
        struct tally tally = {0, 0, 0};
        map_prefix((map_type *)map, stream_key_as(&job->keys, i, false), &tally);
        wrong += is_wrong(tally.sum, job->keys.values[i]);
    }
    return wrong;
}
#endif

#ifdef MAP_POPS
BENCH_INLINE size_t timers_keys(map_type *map, const struct job job, bool numeric)
{
    size_t wrong = 0;
    for (size_t i = 0; i < job.keys.count; i++) {
        wrong += is_wrong(map_pop_first(map), job.keys.values[i]);
        map_set(map, stream_key_as(&job.keys, i, numeric), stamped(job.keys.values[i], i));
    }
    return wrong;
}
SPECIALISE(timers)
#endif

#ifdef MAP_VERSIONS
BENCH_INLINE size_t set_versioned_keys(map_type *map, const struct job job, bool numeric)
{
    for (size_t i = 0; i < job.keys.count; i++)
        map_set_versioned(map, stream_key_as(&job.keys, i, numeric),
                          stamped(job.keys.values[i], i));
    return 0;
}
SPECIALISE(set_versioned)
#endif

static void init_map(void *map, const struct setup *setup)
{
    map_init((map_type *)map, setup);
}

static void destroy_map(void *map)
{
    map_destroy((map_type *)map);
}

static uint64_t look_in_map(void *map, struct key key)
{
    return map_get((map_type *)map, key);
}

static void walk_map(void *map, struct tally *out)
{
    struct tally tally = *out; /* a local, which an inlined walk keeps in registers */
    map_walk((map_type *)map, &tally);
    *out = tally;
}

#ifdef MAP_ITERATES
static void iterate_map(void *map, struct tally *out)
{
    struct tally tally = *out;
    map_iterate((map_type *)map, &tally);
    *out = tally;
}
#endif

#ifdef MAP_SAVED
static size_t save_map(void *map)
{
    return map_save((map_type *)map);
}

static void open_map(void *map)
{
    map_open((map_type *)map);
}
#endif

static void bind_loops(struct loops *loops)
{
    loops->map_size = sizeof(map_type);
    loops->handle_size = sizeof(map_type) > sizeof(void *) ? sizeof(map_type) : 0;
    loops->init = init_map;
    loops->destroy = destroy_map;
    loops->look = look_in_map;
    loops->walk = walk_map;
    loops->set = loops->set_many = set_loop;
    loops->set_timed = set_timed_loop;
    loops->get = loops->get_many = get_loop;
    loops->cycle = cycle_loop;
    loops->apply = apply_loop;
#ifdef MAP_REMOVES
    loops->remove = remove_loop;
    loops->churn = churn_loop;
#endif
#ifdef MAP_COUNTS
    loops->count = count_loop;
    loops->toggle = toggle_loop;
#endif
#ifdef MAP_CACHES
    loops->cache = cache_loop;
#endif
#ifdef MAP_UPSERTS_MANY
    loops->set_many = set_many_loop;
#endif
#ifdef MAP_GETS_MANY
    loops->get_many = get_many_loop;
#endif
#ifdef MAP_ITERATES
    loops->iterate = iterate_map;
#elif defined(MAP_WALK_ITERATES)
    loops->iterate = walk_map;
#endif
#ifdef MAP_IN_ORDER
    loops->walk_in_order = walk_map;
#endif
#ifdef MAP_SEEKS
    loops->seek = seek_loop;
    loops->prefix = prefix_loop;
#endif
#ifdef MAP_POPS
    loops->timers = timers_loop;
#endif
#ifdef MAP_SAVED
    loops->save = save_map;
    loops->open = open_map;
#endif
#ifdef MAP_VERSIONS
    loops->set_versioned = set_versioned_loop;
#endif
}
