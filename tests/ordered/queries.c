#include "queries.h"

#include <htrie/ordered.h>
#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/model.h"

/* Indexes into the world's sorted keys run from -1, before all, to key_count, after all. */
struct querying {
    struct model model; /* first, so that the model's callback can find the rest */
    htrie_ordered_iter iter;
    ptrdiff_t at;
};

static ptrdiff_t present_from(const struct model *model, ptrdiff_t index, int step)
{
    const ptrdiff_t count = (ptrdiff_t)model->world->key_count;
    while (index >= 0 && index < count && model->values[index] == 0)
        index += step;
    return index < 0 ? -1 : index < count ? index : count;
}

/* The first key that is after `key`, or not before it. */
static ptrdiff_t rank_of(const struct world *world, struct test_key key, bool after)
{
    size_t low = 0;
    for (size_t high = world->key_count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (test_key_compare(&world->keys[middle], &key) < (int)after)
            low = middle + 1;
        else
            high = middle;
    }
    return (ptrdiff_t)low;
}

/* A key of the world: as it is, cut short, lengthened, or with a byte changed. Free its bytes. */
static struct test_key nearby_key(const struct world *world)
{
    const struct test_key *key = &world->keys[roll(world->dice, world->key_count)];
    const size_t way = roll(world->dice, 5);
    size_t len = key->len + (way == 1);
    if (way == 2)
        len = roll(world->dice, len + 1);
    if (way == 3)
        len -= roll(world->dice, (len < 3 ? len : 3) + 1);
    uint8_t *bytes = calloc(len + (len == 0), 1);
    CHECK(bytes != NULL);
    memcpy(bytes, key->bytes, len < key->len ? len : key->len);
    if (way == 4 && len != 0)
        bytes[roll(world->dice, len)] = (uint8_t)roll(world->dice, 256);
    return (struct test_key){bytes, len};
}

static bool starts_with(struct test_key key, struct test_key prefix)
{
    return key.len >= prefix.len && memcmp(key.bytes, prefix.bytes, prefix.len) == 0;
}

static void expect_arrival(struct querying *q, htrie_status status, size_t refusals,
                           ptrdiff_t index)
{
    const struct world *world = q->model.world;
    if (model_failed(world, status, refusals))
        return;
    q->at = index;
    if (index < 0 || index == (ptrdiff_t)world->key_count) {
        CHECK(status == HTRIE_NOT_FOUND && q->iter.key == NULL);
        return;
    }
    CHECK(status == HTRIE_OK && world_key_index(world, q->iter.key, q->iter.len) == (size_t)index);
    CHECK(world_unpack(world, q->iter.value) == q->model.values[index]);
}

static void seek(struct querying *q, struct test_key key)
{
    const struct world *world = q->model.world;
    const htrie_seek_mode mode = (htrie_seek_mode)roll(world->dice, 4);
    const bool forward = mode == HTRIE_SEEK_GE || mode == HTRIE_SEEK_GT;
    const ptrdiff_t rank = rank_of(world, key, mode == HTRIE_SEEK_GT || mode == HTRIE_SEEK_LE);
    const ptrdiff_t index =
        forward ? present_from(&q->model, rank, +1) : present_from(&q->model, rank - 1, -1);
    const bool exists = index >= 0 && index < (ptrdiff_t)world->key_count;
    const size_t calls = world->heap.calls, refusals = world->heap.refusals;
    htrie_entry entry = {&entry, 1, &entry};
    CHECK(htrie_ordered_seek(q->model.map, key.bytes, key.len, mode, NULL) == exists);
    CHECK(htrie_ordered_seek(q->model.map, key.bytes, key.len, mode, &entry) == exists);
    CHECK(exists ? world_key_index(world, entry.key, entry.len) == (size_t)index &&
                       world_unpack(world, entry.value) == q->model.values[index]
                 : entry.key == NULL && entry.len == 0 && entry.value == NULL);
    CHECK(world->heap.calls == calls);
    expect_arrival(q, MOVE(seek, &q->iter, key.bytes, key.len, mode), refusals, index);
}

static void take_run(struct querying *q)
{
    const struct world *world = q->model.world;
    const size_t refusals = world->heap.refusals;
    htrie_ordered_run run = {.count = 1};
    const htrie_status status = MOVE(next_run, &q->iter, &run);
    CHECK((run.count != 0) == (status == HTRIE_OK) && (run.count == 0 || run.stride != 0));
    ptrdiff_t index = present_from(&q->model, q->at + 1, +1);
    for (size_t i = 0; i < run.count; i++) {
        if (i != 0)
            index = present_from(&q->model, index + 1, +1);
        const size_t at = i * run.stride;
        CHECK(world_key_index(world, (const char *)run.keys + at, run.len) == (size_t)index);
        CHECK((world->recipe.flags & HTRIE_NO_VALUES) != 0
                  ? run.values == NULL
                  : world_read_slot(world, (char *)run.values + at) == q->model.values[index]);
    }
    expect_arrival(q, status, refusals, index);
}

static void stroll(struct querying *q)
{
    const struct world *world = q->model.world;
    const ptrdiff_t count = (ptrdiff_t)world->key_count;
    const int step = one_in(world->dice, 2) ? +1 : -1;
    size_t refusals = world->heap.refusals;
    if (one_in(world->dice, 10))
        expect_arrival(q, step > 0 ? MOVE(first, &q->iter) : MOVE(last, &q->iter), refusals,
                       present_from(&q->model, step > 0 ? 0 : count - 1, step));
    for (size_t moves = roll(world->dice, 40); moves != 0; moves--) {
        refusals = world->heap.refusals;
        expect_arrival(q, step > 0 ? MOVE(next, &q->iter) : MOVE(prev, &q->iter), refusals,
                       present_from(&q->model, q->at + step, step));
        if (one_in(world->dice, 20))
            take_run(q);
        if (q->at >= 0 && q->at < count && one_in(world->dice, 40))
            model_remove(&q->model, (size_t)q->at);
    }
}

struct ranging {
    const struct model *model;
    ptrdiff_t next;
    size_t left;
    int step;
};

static int expect_next(const void *key, size_t len, void *value, void *ctx)
{
    (void)value;
    struct ranging *r = ctx;
    CHECK(world_key_index(r->model->world, key, len) == (size_t)r->next);
    r->next = present_from(r->model, r->next + r->step, r->step);
    return --r->left == 0;
}

static ptrdiff_t prefix_end(const struct world *world, struct test_key prefix)
{
    ptrdiff_t end = rank_of(world, prefix, false);
    while (end < (ptrdiff_t)world->key_count && starts_with(world->keys[end], prefix))
        end++;
    return end;
}

static void walk_part(const struct model *model, struct test_key low)
{
    const struct world *world = model->world;
    const struct test_key high = nearby_key(world);
    const size_t way = roll(world->dice, 3);
    const ptrdiff_t first = present_from(model, rank_of(world, low, false), +1);
    const ptrdiff_t ends[] = {prefix_end(world, low), rank_of(world, high, false),
                              (ptrdiff_t)world->key_count};
    const ptrdiff_t end = ends[way] > first ? present_from(model, ends[way], +1) : first;
    struct ranging r = {model, first, 150, +1};
    const int result =
        way == 0
            ? htrie_ordered_walk_prefix(model->map, low.bytes, low.len, expect_next, &r)
            : htrie_ordered_walk_range(model->map, low.bytes, low.len, way == 1 ? high.bytes : NULL,
                                       way == 1 ? high.len : 0, expect_next, &r);
    CHECK(result == 0 ? r.next == end : result == 1 && r.next <= end);

    const ptrdiff_t last = present_from(model, ends[way] - 1, -1);
    const ptrdiff_t before = last >= first ? present_from(model, first - 1, -1) : last;
    r = (struct ranging){model, last, 150, -1};
    const int reversed =
        way == 0
            ? htrie_ordered_walk_prefix_reverse(model->map, low.bytes, low.len, expect_next, &r)
            : htrie_ordered_walk_range_reverse(model->map, low.bytes, low.len,
                                               way == 1 ? high.bytes : NULL,
                                               way == 1 ? high.len : 0, expect_next, &r);
    CHECK(reversed == 0 ? r.next == before : reversed == 1 && r.next >= before);
    free(high.bytes);
}

static void longest_prefix(const struct model *model, struct test_key key)
{
    const struct world *world = model->world;
    ptrdiff_t best = rank_of(world, key, true) - 1;
    while (best >= 0 && (model->values[best] == 0 || !starts_with(key, world->keys[best])))
        best--;
    size_t len;
    void *value;
    CHECK(htrie_ordered_longest_prefix(model->map, key.bytes, key.len, &len, &value) ==
          (best >= 0));
    CHECK(best >= 0
              ? len == world->keys[best].len && world_unpack(world, value) == model->values[best]
              : len == 0 && value == NULL);
}

static void remove_part(struct model *model, struct test_key low)
{
    const struct world *world = model->world;
    const size_t count = model->count;
    const struct test_key high = nearby_key(world);
    const bool by_prefix = one_in(world->dice, 2);
    const ptrdiff_t end = by_prefix ? prefix_end(world, low) : rank_of(world, high, false);
    ptrdiff_t index = rank_of(world, low, false);
    /* Seldom a large part, or the map would never grow. */
    if (end - index <= 100 || one_in(world->dice, 30)) {
        for (; index < end; index++)
            model_note(model, (size_t)index, 0);
        size_t removed;
        const htrie_status status =
            by_prefix ? htrie_ordered_remove_prefix(model->map, low.bytes, low.len, &removed)
                      : htrie_ordered_remove_range(model->map, low.bytes, low.len, high.bytes,
                                                   high.len, &removed);
        CHECK(removed == count - model->count);
        CHECK(status == (removed != 0 ? HTRIE_OK : HTRIE_NOT_FOUND));
    }
    free(high.bytes);
}

/* Removes as it goes, which makes the walk find its way on. */
static int remove_from_the_top(const void *key, size_t len, void *value, void *ctx)
{
    struct ranging *r = ctx;
    const size_t index = (size_t)r->next;
    const int result = expect_next(key, len, value, ctx);
    if (r->left % 2 != 0)
        model_remove((struct model *)r->model, index);
    return result;
}

static void ends(struct model *model)
{
    const struct world *world = model->world;
    const ptrdiff_t top = (ptrdiff_t)world->key_count - 1;
    htrie_entry first, last;
    CHECK(htrie_ordered_first(model->map, &first) == (model->count != 0));
    CHECK(htrie_ordered_last(model->map, &last) == (model->count != 0));
    if (model->count == 0) {
        CHECK(htrie_ordered_pop_last(model->map, NULL, NULL, NULL) == HTRIE_NOT_FOUND);
        return;
    }
    const ptrdiff_t highest = present_from(model, top, -1);
    CHECK(world_key_index(world, first.key, first.len) == (size_t)present_from(model, 0, +1));
    CHECK(world_key_index(world, last.key, last.len) == (size_t)highest);
    CHECK(htrie_ordered_pop_last(model->map, NULL, NULL, NULL) == HTRIE_OK);
    model_note(model, (size_t)highest, 0);
    struct ranging r = {model, present_from(model, top, -1), 4, -1};
    CHECK(htrie_ordered_walk_reverse(model->map, remove_from_the_top, &r) == (r.left == 0));
    CHECK(r.left == 0 || r.next == -1);
}

static void query(struct model *model)
{
    struct querying *q = (struct querying *)model;
    const struct test_key key = nearby_key(model->world);
    const size_t way = roll(model->world->dice, 40);
    if (way < 14)
        seek(q, key);
    else if (way < 24)
        stroll(q);
    else if (way < 31)
        walk_part(model, key);
    else if (way < 38)
        longest_prefix(model, key);
    else if (way < 39)
        ends(model);
    else
        remove_part(model, key);
    free(key.bytes);
}

void queries_run(struct world *world, size_t steps, bool hostile)
{
    struct querying q = {.at = -1};
    CHECK(model_create(&q.model, world));
    q.iter = htrie_ordered_iterate(q.model.map);
    CHECK(MOVE(prev, &q.iter) == HTRIE_NOT_FOUND);
    model_run(&q.model, steps, hostile, query);
    if (one_in(world->dice, 2))
        htrie_ordered_iter_finish(&q.iter);
    model_destroy(&q.model);
}
