/*
 * Each attempt finds the key, decides, and takes effect by one compare-and-swap. If that fails,
 * another thread has made progress, and the attempt starts over.
 */
#include "concurrent/change.h"

#include "concurrent/writer.h"

/* A dead entry with a longer key is worth a rebuild by itself. */
enum { LARGE_KEY = 4096 };

struct attempt {
    struct writer writer; /* with no workspace until one is needed */
    struct seat *seat;
    const struct query *query;
    struct request *request;
    uint8_t *fresh; /* an entry for the key, not yet published */
    htrie_status status;
    struct trail trail;
    struct spot spot;
};

/* Steps return whether the request is finished. */
static bool finish(struct attempt *a, htrie_status status)
{
    a->status = status;
    return true;
}

static bool claim_workspace(struct attempt *a)
{
    if (a->writer.workspace == NULL)
        a->writer.workspace = hti_workspace_claim(&a->writer.map->workspaces, a->seat);
    return a->writer.workspace != NULL;
}

static bool prepare_to_retire(struct attempt *a)
{
    return claim_workspace(a) && hti_limbo_reserve(a->writer);
}

static bool help_rebuild(struct attempt *a)
{
    if (claim_workspace(a) && hti_trie_rebuild(a->writer, &a->trail, a->trail.level))
        return false;
    return finish(a, HTRIE_ENOMEM);
}

static struct key query_key(const struct query *query)
{
    return (struct key){query->key, query->len};
}

static link_t locate(struct attempt *a)
{
    return descend(a->writer.map, a->query, &a->trail.hash, &a->trail);
}

/* ---- Values ---- */

/* `before` is the count to add to. */
static uint64_t new_word(const struct request *request, uint64_t before)
{
    return request->action == ACTION_ADD_TO ? word_plus(before, request->delta)
                                            : (uintptr_t)request->value;
}

static int64_t count_in(const struct layout *layout, const uint8_t *entry)
{
    return layout->value_form == VALUE_INLINE ? (int64_t)load64(entry)
                                              : (intptr_t)load_pointer(entry);
}

static void discard_fresh(struct attempt *a)
{
    writer_free(a->writer, a->fresh, entry_cell_size(a->writer.map, a->fresh));
    a->fresh = NULL;
}

/* Readies `fresh`, with the value that follows a count of `before`. */
static bool prepare_entry(struct attempt *a, struct key key, int64_t before)
{
    const htrie_concurrent *const map = a->writer.map;
    const struct layout *const layout = &map->config.layout;
    const struct request *const request = a->request;
    /* Under a custom `equal`, an earlier attempt may have had a key of another length. */
    if (unlikely(a->fresh != NULL))
        discard_fresh(a);
    a->fresh = claim_workspace(a) ? writer_alloc(a->writer, cell_size(map, key.len)) : NULL;
    if (a->fresh == NULL)
        return false;
    entry_put_word(layout, a->fresh, a->query->hash);
    entry_put_key(layout, a->fresh, key.bytes, key.len);
    if (map->in_place)
        atomic_init(value_word(a->fresh), new_word(request, (uint64_t)before));
    else if (request->action != ACTION_ADD_TO)
        entry_put_value(layout, a->fresh, request->value);
    else if (layout->value_form == VALUE_INLINE)
        store64(a->fresh, (uint64_t)before + (uint64_t)request->delta);
    else
        store_pointer(a->fresh, (void *)(uintptr_t)new_word(request, (uint64_t)before));
    return true;
}

/* ---- The key is absent ---- */

static bool plant_leaf(struct attempt *a, link_t seen)
{
    if (is_frozen(seen))
        return help_rebuild(a);
    const link_t leaf = hti_leaf_build(a->writer, 1, a->trail.level);
    if (leaf == 0)
        return finish(a, HTRIE_ENOMEM);
    hti_leaf_preload(leaf, a->fresh, a->trail.hash);
    if (atomic_compare_exchange_strong(a->trail.places[a->trail.level], &seen, leaf))
        return finish(a, HTRIE_OK);
    writer_free(a->writer, link_node(leaf), link_size(leaf));
    return false;
}

static bool fill_slot(struct attempt *a, link_t link)
{
    struct leaf *const leaf = link_node(link);
    if (a->spot.place == NULL || is_frozen(a->spot.slot) ||
        atomic_load_explicit(&leaf->used, memory_order_relaxed) >= (int32_t)(link_slots(link) / 2))
        return help_rebuild(a);
    if (!atomic_compare_exchange_strong(a->spot.place, &a->spot.slot,
                                        (slot_t)a->fresh | hash_tag(a->trail.hash)))
        return false;
    atomic_fetch_add_explicit(&leaf->used, 1, memory_order_relaxed);
    return finish(a, HTRIE_OK);
}

static bool revive(struct attempt *a, link_t link, uint64_t word)
{
    if (!claim_workspace(a))
        return finish(a, HTRIE_ENOMEM);
    if (!atomic_compare_exchange_strong(value_word(slot_entry(a->spot.slot)), &a->spot.seen.word,
                                        word))
        return false;
    atomic_fetch_sub_explicit(&((struct leaf *)link_node(link))->gone, 1, memory_order_relaxed);
    return finish(a, HTRIE_OK);
}

static bool insert(struct attempt *a, link_t link)
{
    const htrie_concurrent *const map = a->writer.map;
    const uint64_t word = new_word(a->request, 0);
    if (unlikely(map->in_place && !word_is_live(map, word)))
        return finish(a, HTRIE_EINVAL);
    uint8_t *const dead = slot_entry(a->spot.slot);
    if (dead == NULL && !prepare_entry(a, query_key(a->query), 0))
        return finish(a, HTRIE_ENOMEM);
    if (!(dead != NULL         ? revive(a, link, word)
          : link_is_leaf(link) ? fill_slot(a, link)
                               : plant_leaf(a, link)))
        return false;
    if (a->status == HTRIE_OK) {
        a->request->previous = 0;
        a->request->result =
            sighting_value(map, (struct sighting){dead != NULL ? dead : a->fresh, word});
        a->fresh = dead != NULL ? a->fresh : NULL;
        workspace_count(a->writer.workspace, +1);
    }
    return true;
}

/* ---- The key is there ---- */

/* The key has gone already: running out of memory here only leaves the leaf larger than need be. */
static void count_removal(struct attempt *a)
{
    workspace_count(a->writer.workspace, -1);
    /* The successor of a frozen leaf may have taken the entry over, and must hear of its death. */
    if (a->writer.map->in_place && is_frozen(atomic_load(a->spot.place)) &&
        (help_rebuild(a) || !link_is_leaf(locate(a))))
        return;
    hti_trie_tidy(a->writer, &a->trail, a->writer.map->in_place && a->query->len > LARGE_KEY);
}

static bool change_in_place(struct attempt *a)
{
    const htrie_concurrent *const map = a->writer.map;
    const bool removing = a->request->action == ACTION_REMOVE;
    uint64_t old = a->spot.seen.word;
    const uint64_t word = removing ? map->dead : new_word(a->request, old);
    if (unlikely(!removing && !word_is_live(map, word)))
        return finish(a, HTRIE_EINVAL);
    const bool releasing = config_has(&map->config, HAS_RELEASE) && word != old;
    if (releasing ? !prepare_to_retire(a) : removing && !claim_workspace(a))
        return finish(a, HTRIE_ENOMEM);
    if (!atomic_compare_exchange_strong(value_word(a->spot.seen.entry), &old, word))
        return false;

    a->request->previous = word_as_count(old);
    if (releasing)
        hti_limbo_retire(a->writer, RETIRE_VALUE, (void *)(uintptr_t)old, 0);
    if (removing)
        count_removal(a);
    return finish(a, HTRIE_OK);
}

static bool change_by_replacing(struct attempt *a)
{
    const struct config *const config = &a->writer.map->config;
    struct request *const request = a->request;
    uint8_t *const old = a->spot.seen.entry;
    const bool removing = request->action == ACTION_REMOVE;
    const bool kept =
        request->action == ACTION_STORE && (config->layout.value_form == VALUE_NONE ||
                                            request->value == entry_value(&config->layout, old));
    if (kept && config->layout.key_form != KEY_BORROWED)
        return finish(a, HTRIE_OK);
    if (is_frozen(a->spot.slot))
        return help_rebuild(a);

    if (request->action == ACTION_ADD_TO)
        request->previous = count_in(&config->layout, old);
    const bool adopting =
        request->action == ACTION_STORE && config->layout.key_form == KEY_BORROWED;
    const struct key key = adopting ? query_key(a->query) : entry_key(&config->layout, old);
    if (!prepare_to_retire(a) || (!removing && !prepare_entry(a, key, request->previous)))
        return finish(a, HTRIE_ENOMEM);
    const slot_t slot = removing ? SLOT_GONE : (slot_t)a->fresh | hash_tag(a->trail.hash);
    if (!atomic_compare_exchange_strong(a->spot.place, &a->spot.slot, slot))
        return false;

    a->fresh = NULL;
    hti_limbo_retire(a->writer,
                     kept || !config_has(config, HAS_RELEASE) ? RETIRE_CELL : RETIRE_ENTRY, old,
                     entry_cell_size(a->writer.map, old));
    if (removing)
        count_removal(a);
    return finish(a, HTRIE_OK);
}

static bool is_expected(const htrie_concurrent *map, struct sighting seen, const void *expected)
{
    if (map->in_place)
        return seen.word == (uintptr_t)expected;
    return entry_has_value(&map->config.layout, seen.entry, expected);
}

static bool try_once(struct attempt *a)
{
    const htrie_concurrent *const map = a->writer.map;
    struct request *const request = a->request;
    const link_t link = locate(a);
    a->spot = link_is_leaf(link) ? probe(map, a->query, link, a->trail.hash)
                                 : (struct spot){.place = NULL};
    request->found = a->spot.seen.entry != NULL;
    if (!request->found)
        return request->insert ? insert(a, link) : finish(a, HTRIE_NOT_FOUND);
    if (request->action == ACTION_KEEP ||
        (request->compare && !is_expected(map, a->spot.seen, request->expected))) {
        request->result = sighting_value(map, a->spot.seen);
        return finish(a, HTRIE_EXISTS);
    }
    return map->in_place ? change_in_place(a) : change_by_replacing(a);
}

static htrie_status carry_out(htrie_concurrent *map, const struct query *query,
                              struct request *request, bool *freed)
{
    const struct guard guard = map_enter(map);
    struct attempt a;
    a.writer = (struct writer){map, NULL};
    a.seat = guard.seat;
    a.query = query;
    a.request = request;
    a.fresh = NULL;
    while (!try_once(&a))
        continue;
    readers_leave(guard);

    struct workspace *const workspace = a.writer.workspace;
    if (workspace == NULL)
        return a.status;
    if (a.fresh != NULL)
        discard_fresh(&a);
    if (unlikely(workspace->limbo.weight >= LIMBO_DUE || a.status == HTRIE_ENOMEM))
        *freed = hti_limbo_collect(a.writer);
    workspace_release(workspace);
    return a.status;
}

htrie_status hti_change(htrie_concurrent *map, const struct query *query, struct request *request)
{
    /* Out of memory, what was waiting in limbo may be enough for one more try. */
    for (int try = 0;; try++) {
        bool freed = false;
        const htrie_status status = carry_out(map, query, request, &freed);
        if (likely(status != HTRIE_ENOMEM) || !freed || try != 0)
            return status;
    }
}
