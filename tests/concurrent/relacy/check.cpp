/*
 * The real sources of htrie_concurrent, with tiny nodes, under Relacy's model of weak memory.
 *
 *   check ITERATIONS [FUNCTION]
 *
 * Every atomic operation in FUNCTION is weakened to relaxed; "barrier" leaves the barrier out. The
 * exit status is 0 if Relacy finds nothing, and FAULT_FOUND if it finds a fault.
 *
 * Relacy cannot see the library's plain accesses. So each atomic word has a plain variable beside
 * it, which atomic_init sets, freeing clears, and every other operation reads. A node or entry that
 * is published or freed out of order then shows as a data race, or as a dead word in use. So does a
 * value that is released too soon.
 */
#include <htrie/concurrent.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <relacy/relacy.hpp>

#include "model.h"

namespace
{

constexpr int FAULT_FOUND = 3;
constexpr unsigned THREADS = 3, KEYS = 6, STEADY_KEYS = 2, CALLS = 5;
constexpr size_t WORDS = 1024, VALUES = KEYS + THREADS * CALLS, HEAP_BYTES = 1 << 16;

const char *weakened = "";
alignas(64) unsigned char heap[HEAP_BYTES];
uint16_t word_at[HEAP_BYTES]; /* an index into `words`, plus one */
size_t heap_used;

struct Word {
    rl::atomic<uint64_t> value;
    rl::var<int> lifetime;
};

struct Scenario;
Scenario *scenario;

struct Scenario : rl::test_suite<Scenario, THREADS> {
    Word words[WORDS];
    rl::var<unsigned> values[VALUES]; /* the key's number plus one, or 0 once released */
    size_t word_count = 0, value_count = 0, releases = 0;
    int balance[KEYS] = {}; /* inserts less removals */
    bool releasing = false;
    bool short_of_memory = false; /* half of the cells are refused */
    size_t len = 1;               /* of each key */
    htrie_concurrent *map = nullptr;

    static const char *name_of(unsigned key)
    {
        return &"abcdefghijklmn"[key];
    }

    static void *allocate(void *, size_t size, size_t)
    {
        const size_t at = heap_used;
        heap_used += (size + 15) / 16 * 16;
        RL_ASSERT(heap_used <= HEAP_BYTES);
        return heap + at;
    }

    static void release(void *value, void *)
    {
        rl::var<unsigned> &held = *static_cast<rl::var<unsigned> *>(value);
        RL_ASSERT(held($) != 0);
        held($) = 0;
        scenario->releases++;
    }

    static int visit(const void *key, size_t, void *value, void *)
    {
        follow(static_cast<unsigned>(*static_cast<const char *>(key) - 'a'), value);
        return 0;
    }

    static void follow(unsigned key, void *value)
    {
        RL_ASSERT(value != nullptr || key >= STEADY_KEYS);
        if (value != nullptr)
            RL_ASSERT((*static_cast<rl::var<unsigned> *>(value))($) == key + 1);
    }

    /* An insert by add, which may take the fast path, or a replacement by compare and swap. */
    void put(unsigned key)
    {
        rl::var<unsigned> *const value = &values[value_count++];
        (*value)($) = key + 1;
        const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
        void *old = nullptr;
        const htrie_status status =
            htrie_concurrent_get_or_add(map, name_of(key), len, value, &old);
        RL_ASSERT(status >= 0 || (short_of_memory && status == HTRIE_ENOMEM));
        follow(key, old);
        if (status == HTRIE_OK)
            balance[key]++;
        else if (status < 0 ||
                 htrie_concurrent_compare_swap(map, name_of(key), len, old, value) != HTRIE_OK)
            release(value, nullptr);
        htrie_concurrent_leave(guard);
    }

    void before()
    {
        static const uint8_t seed[16] = {1};
        static const htrie_allocator allocator = {allocate, nullptr, nullptr};
        scenario = this;
        std::fill_n(word_at, heap_used, 0);
        heap_used = 0;
        releasing = rl::rand(4) != 0;
        htrie_options options = {};
        options.flags = rl::rand(2) != 0 ? HTRIE_FENCED_READS : 0;
        const unsigned form = rl::rand(5);
        options.flags |= form == 0 ? HTRIE_BORROW_KEYS : form < 3 ? HTRIE_PACKED : 0;
        if ((options.flags & HTRIE_PACKED) != 0)
            options.key_size = len = sizeof(uint64_t);
        options.allocator = &allocator;
        options.release = releasing ? release : nullptr;
        options.seed = seed;
        RL_ASSERT(htrie_concurrent_create(&options, &map) == HTRIE_OK);
        for (unsigned key = STEADY_KEYS + rl::rand(KEYS - STEADY_KEYS); key-- != 0;)
            put(key);
        short_of_memory = rl::rand(4) == 0;
    }

    void read(unsigned key)
    {
        const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
        if (rl::rand(8) == 0)
            htrie_concurrent_walk(map, visit, nullptr);
        else
            follow(key, htrie_concurrent_get(map, name_of(key), len));
        htrie_concurrent_leave(guard);
    }

    void thread(unsigned)
    {
        for (unsigned call = 0; call < CALLS; call++) {
            const unsigned key = rl::rand(KEYS), verb = rl::rand(7);
            if (verb < 2)
                read(key);
            else if (verb == 2)
                htrie_concurrent_collect(map);
            else if (verb < 5 || key < STEADY_KEYS)
                put(key);
            else if (htrie_concurrent_remove(map, name_of(key), len) == HTRIE_OK)
                balance[key]--;
        }
    }

    void after()
    {
        size_t count = 0;
        for (unsigned key = 0; key < KEYS; key++) {
            void *const value = htrie_concurrent_get(map, name_of(key), len);
            follow(key, value);
            RL_ASSERT(balance[key] == (value != nullptr ? 1 : 0));
            count += value != nullptr ? 1 : 0;
        }
        RL_ASSERT(htrie_concurrent_count(map) == count);
        htrie_concurrent_destroy(map);
        RL_ASSERT(!releasing || releases == value_count);
    }
};

rl::debug_info where(const site &at)
{
    return {at.function, at.file, at.line};
}

rl::memory_order order_of(const site &at)
{
    if (std::strcmp(at.function, weakened) == 0 || at.order == __ATOMIC_RELAXED)
        return rl::mo_relaxed;
    if (at.order == __ATOMIC_ACQUIRE)
        return rl::mo_acquire;
    return at.order == __ATOMIC_RELEASE ? rl::mo_release : rl::mo_seq_cst;
}

Word &word_of(const site &at)
{
    const size_t offset = at.address - reinterpret_cast<uintptr_t>(heap);
    RL_ASSERT(offset < heap_used);
    if (word_at[offset] == 0) {
        RL_ASSERT(scenario->word_count < WORDS);
        word_at[offset] = static_cast<uint16_t>(++scenario->word_count);
    }
    return scenario->words[word_at[offset] - 1];
}

/* Threads switch inside the operation, so the word must be alive after it. */
template <class Operation> uint64_t on_live_word(const site &at, Operation operation)
{
    Word &word = word_of(at);
    const uint64_t result = operation(word.value);
    RL_ASSERT(word.lifetime(where(at)) == 1);
    return result;
}

/* A packed key is written atomically, and then read as plain bytes. */
void write_through(const site &at, uint64_t value)
{
    if (at.size == sizeof value)
        std::memcpy(heap + (at.address - reinterpret_cast<uintptr_t>(heap)), &value, sizeof value);
}

} // namespace

void model_init(site at, uint64_t value)
{
    Word &word = word_of(at);
    word.lifetime(where(at)) = 1;
    word.value.store(value, rl::mo_relaxed, where(at));
}

/* The linker's --wrap sends each call of hti_cell_free to the second of these. */
using CellFree = void(void *workspace, int use, unsigned char *cell, uint16_t offset, size_t size);
CellFree real_cell_free __asm__("__real_hti_cell_free");
CellFree model_cell_free __asm__("__wrap_hti_cell_free");

void model_cell_free(void *workspace, int use, unsigned char *cell, uint16_t offset, size_t size)
{
    const size_t start = static_cast<size_t>(cell - heap);
    for (size_t at = start; at < start + size; at++)
        if (word_at[at] != 0)
            scenario->words[word_at[at] - 1].lifetime($) = 0;
    real_cell_free(workspace, use, cell, offset, size);
}

/* Likewise for hti_cell_alloc, so that standbys are lent and leaves overfilled. */
struct Cell {
    unsigned char *at;
    uint32_t ref;
};
using CellAlloc = Cell(void *workspace, int use, size_t size);
CellAlloc real_cell_alloc __asm__("__real_hti_cell_alloc");
CellAlloc model_cell_alloc __asm__("__wrap_hti_cell_alloc");

Cell model_cell_alloc(void *workspace, int use, size_t size)
{
    const bool refused = scenario->short_of_memory && rl::rand(2) == 0;
    return refused ? Cell{nullptr, 0} : real_cell_alloc(workspace, use, size);
}

uint64_t model_load(site at)
{
    return on_live_word(at, [&](auto &word) { return word.load(order_of(at), where(at)); });
}

void model_store(site at, uint64_t value)
{
    RL_ASSERT(word_of(at).lifetime(where(at)) == 1);
    word_of(at).value.store(value, order_of(at), where(at));
    write_through(at, value);
}

uint64_t model_exchange(site at, uint64_t value)
{
    return on_live_word(at,
                        [&](auto &word) { return word.exchange(value, order_of(at), where(at)); });
}

uint64_t model_add(site at, uint64_t value)
{
    return on_live_word(at,
                        [&](auto &word) { return word.fetch_add(value, order_of(at), where(at)); });
}

uint64_t model_compare_exchange(site at, uint64_t expected, uint64_t value)
{
    return on_live_word(at, [&](auto &word) {
        if (word.compare_exchange_strong(expected, value, order_of(at), where(at)))
            write_through(at, value);
        return expected;
    });
}

uintptr_t system_thread()
{
    const rl::thread_info_base *const thread = rl::ctx().threadx_;
    return (static_cast<uintptr_t>(thread->index_) + 1) << 12;
}

void hti_system_entropy(uint64_t *words, size_t n)
{
    std::fill_n(words, n, UINT64_C(0x243f6a8885a308d3));
}

bool hti_system_barrier_ready()
{
    return true;
}

bool hti_system_barrier()
{
    if (std::strcmp(weakened, "barrier") != 0)
        rl::systemwide_fence($);
    return true;
}

uint64_t hti_system_clock()
{
    return 0;
}

void hti_system_yield()
{
}

void hti_system_nap()
{
}

void hti_system_with_cleanup(void (*body)(void *), void (*)(void *), void *argument)
{
    body(argument);
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 3) {
        std::cerr << "usage: check ITERATIONS [FUNCTION]\n";
        return 2;
    }
    weakened = argc == 3 ? argv[2] : "";
    rl::test_params params;
    params.iteration_count = std::strtoull(argv[1], nullptr, 10);
    params.execution_depth_limit = 100000;
    return rl::simulate<Scenario>(params) ? 0 : FAULT_FOUND;
}
