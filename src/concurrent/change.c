/*
 * Each attempt finds the key, decides, and takes effect by one compare-and-swap. If that fails,
 * another thread has made progress, and the attempt starts over.
 */
#include "concurrent/change.h"

#include "concurrent/writer.h"

/* How often a removal that finds no memory lets other threads leave their calls. */
enum { REMOVAL_TRIES = 64 };

struct attempt {
    struct writer writer; /* with no workspace until one is needed */
    struct record *record;
    const struct query *query;
    struct request *request; /* NULL if there is only a chore */
    uint8_t *fresh;          /* an entry for the key, not yet published */
    htrie_status status;
    enum chore chore;
    bool overfills;   /* memory has run out, so a crowded leaf must do */
    bool turned_down; /* the caller's key is the map's to release */
    bool shrunk;  /* its leaf has been rebuilt for being sparse, so its branch may be sparse too */
    bool emptied; /* the map has just become empty, and was large or full */
    struct path path;
    struct position position;
};

/* Steps return whether the request is finished. */
static bool finish(struct attempt *a, htrie_status status)
{
    a->status = status;
    return true;
}

static bool claim_workspace(struct attempt *a)
{
    htrie_concurrent *const map = a->writer.map;
    if (a->writer.workspace == NULL)
        a->writer.workspace = hti_domain_claim(&map->domain, a->record);
    return a->writer.workspace != NULL;
}

static bool prepare_to_retire(struct attempt *a)
{
    return claim_workspace(a) && hti_retire_reserve(a->writer.workspace);
}

static bool rebuilt(struct attempt *a)
{
    return claim_workspace(a) && hti_trie_rebuild(a->writer, &a->path, a->path.level);
}

static bool help_rebuild(struct attempt *a)
{
    return !rebuilt(a) && finish(a, HTRIE_ENOMEM);
}

static void count_entries(const struct attempt *a, int change)
{
    if (likely(a->record != NULL))
        record_count(a->record, change);
    else
        atomic_fetch_add_explicit(&a->writer.map->domain.epochs.shared_added, (size_t)change,
                                  memory_order_relaxed);
}

static struct key query_key(const struct query *query)
{
    return (struct key){query->key, query->len};
}

static link_t locate(struct attempt *a)
{
    return descend(a->writer.map, a->query, &a->path.hash, &a->path);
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

/* Readies `fresh`, with the value that follows a count of `before`. Returns its slot, or 0. */
static slot_t prepare_entry(struct attempt *a, struct key key, int64_t before)
{
    const htrie_concurrent *const map = a->writer.map;
    const struct layout *const layout = &map->config.layout;
    const struct request *const request = a->request;
    /* Under a custom `equal`, an earlier attempt may have had a key of another length. */
    if (unlikely(a->fresh != NULL))
        entry_free(a->writer, a->fresh);
    if (!claim_workspace(a))
        return 0;
    const size_t size = cell_size(layout, key.len);
    const struct cell cell = cell_alloc(a->writer.workspace, FOR_ENTRIES, size);
    a->fresh = cell.at;
    if (cell.at == NULL)
        return 0;
    entry_put_word(layout, cell.at, a->query->hash);
    entry_put_offset(layout, cell.at, ref_offset(cell.ref));
    entry_put_key(layout, cell.at, key.bytes, key.len);
    if (map->in_place)
        atomic_init(value_word(cell.at), new_word(request, (uint64_t)before));
    else if (request->action != ACTION_ADD_TO)
        entry_put_value(layout, cell.at, request->value);
    else if (layout->value_form == VALUE_INLINE)
        store64(cell.at, (uint64_t)before + (uint64_t)request->delta);
    else
        store_pointer(cell.at, (void *)(uintptr_t)new_word(request, (uint64_t)before));
    races_release(map);
    return (slot_t)cell.at | (map->in_place && size <= REVIVABLE_BYTES ? 0U : UNLINKABLE);
}

/* ---- The key is absent ---- */

static bool inserted(struct attempt *a, struct snapshot seen)
{
    a->request->previous = 0;
    a->request->result = snapshot_value(a->writer.map, seen);
    if (seen.entry == a->fresh)
        a->fresh = NULL;
    count_entries(a, +1);
    return finish(a, HTRIE_OK);
}

/* A leaf is rebuilt as it gets crowded. If that fails it goes on filling up, and the next try is
 * one leaf_step later. */
static bool is_too_crowded(const struct attempt *a, link_t leaf)
{
    return leaf_is_crowded(leaf) && !a->overfills && (size_t)leaf_used(leaf) % leaf_step(leaf) == 0;
}

static bool plant_leaf(struct attempt *a, link_t seen, uint64_t word)
{
    if (is_frozen(seen))
        return help_rebuild(a);
    const bool packed = a->writer.map->packed;
    const slot_t slot = packed ? 0 : prepare_entry(a, query_key(a->query), 0);
    const bool ready = packed ? claim_workspace(a) : slot != 0;
    const link_t leaf = ready ? leaf_build(a->writer, 1, a->path.level) : 0;
    if (leaf == 0)
        return finish(a, HTRIE_ENOMEM);
    const size_t at = leaf_preload(leaf, a->path.hash);
    if (packed)
        pair_preload(leaf_pair(leaf, at), load64(a->query->key), word);
    else
        slot_preload(&link_node(leaf)[at], slot);
    races_release(a->writer.map);
    if (atomic_compare_exchange_strong(a->path.places[a->path.level], &seen, leaf))
        return inserted(
            a, (struct snapshot){packed ? (uint8_t *)leaf_pair(leaf, at) : a->fresh, word});
    hti_node_free(a->writer, leaf);
    return false;
}

static bool fill_pair(struct attempt *a, link_t leaf, uint64_t word)
{
    const htrie_concurrent *const map = a->writer.map;
    const struct position *const position = &a->position;
    struct pair *pair = (void *)slot_entry(position->slot);
    const bool closed = pair != NULL
                            ? is_frozen(position->slot)
                            : tags_are_full(position->tags) || tags_are_frozen(position->tags) ||
                                  is_too_crowded(a, leaf);
    if (closed)
        return help_rebuild(a);
    if (pair == NULL)
        pair = leaf_reserve_pair(leaf, position->group, position->tags, a->path.hash);
    races_release(map);
    const bool done =
        position->seen.word == map->dead
            ? leaf_revive(map, leaf, (const uint8_t *)pair, word)
            : pair != NULL && leaf_fill_pair(map, leaf, pair, load64(a->query->key), word);
    return done && inserted(a, (struct snapshot){(uint8_t *)pair, word});
}

static bool fill_slot(struct attempt *a, link_t leaf, uint64_t word)
{
    const struct position *const position = &a->position;
    const bool closed = position->place != NULL
                            ? is_frozen(position->slot)
                            : tags_are_full(position->tags) || tags_are_frozen(position->tags);
    if (closed || is_too_crowded(a, leaf))
        return help_rebuild(a);
    prefetch(leaf_group(leaf, position->group));
    const slot_t slot = prepare_entry(a, query_key(a->query), 0);
    if (slot == 0)
        return finish(a, HTRIE_ENOMEM);
    _Atomic slot_t *const place =
        position->place != NULL ? position->place
                                : leaf_reserve(leaf, position->group, position->tags, a->path.hash);
    return place != NULL && leaf_fill(leaf, place, slot) &&
           inserted(a, (struct snapshot){a->fresh, word});
}

static bool insert(struct attempt *a, link_t link)
{
    const htrie_concurrent *const map = a->writer.map;
    const uint64_t word = new_word(a->request, 0);
    if (unlikely(map->in_place && !word_is_live(map, word)))
        return finish(a, HTRIE_EINVAL);
    if (unlikely(map->packed && load64(a->query->key) == map->dead))
        return finish(a, HTRIE_EINVAL);
    if (!link_is_leaf(link))
        return plant_leaf(a, link, word);
    if (map->packed)
        return fill_pair(a, link, word);
    uint8_t *const dead = slot_entry(a->position.slot);
    if (dead == NULL)
        return fill_slot(a, link, word);
    races_release(map);
    return leaf_revive(map, link, dead, word) && inserted(a, (struct snapshot){dead, word});
}

/* ---- The key is there ---- */

static bool swap_slot(struct attempt *a, slot_t slot)
{
    return !is_frozen(a->position.slot) &&
           atomic_compare_exchange_strong(a->position.place, &a->position.slot, slot);
}

static void retire_entry(struct attempt *a, const uint8_t *entry, unsigned parts)
{
    parts &= a->writer.map->config.traits;
    hti_retire(a->writer.workspace,
               (struct retired){(uintptr_t)entry, RETIRED_ENTRY, (uint8_t)parts},
               entry_cell_size(a->writer.map, entry));
}

/* The end of a request that has acted on the entry that it found. */
static bool changed(struct attempt *a, link_t leaf, bool linked)
{
    if (a->request->hand_back)
        snapshot_copy(a->writer.map, a->position.seen, a->request->old);
    if (a->request->action == ACTION_REMOVE) {
        count_entries(a, -1);
        a->chore = leaf_note_removal(leaf, a->writer.map->packed, linked);
    }
    return finish(a, HTRIE_OK);
}

static bool change_in_place(struct attempt *a, link_t leaf)
{
    const htrie_concurrent *const map = a->writer.map;
    const struct snapshot old = a->position.seen;
    const bool removing = a->request->action == ACTION_REMOVE;
    const bool for_good = removing && (a->position.slot & UNLINKABLE) != 0;
    const uint64_t word = removing ? map->dead + for_good : new_word(a->request, old.word);
    if (unlikely(!removing && !word_is_live(map, word)))
        return finish(a, HTRIE_EINVAL);
    if (unlikely(map->packed && is_frozen(a->position.slot)))
        return help_rebuild(a);
    const bool releasing =
        config_has(&map->config, HAS_RELEASE) && word != old.word && !a->request->hand_back;
    if ((releasing || a->request->strict) && !prepare_to_retire(a))
        return finish(a, HTRIE_ENOMEM);
    races_release(map);
    if (!swap_word(old.entry, old.word, word))
        return false;

    a->request->previous = word_as_count(old.word);
    if (releasing)
        hti_retire(a->writer.workspace,
                   (struct retired){(uintptr_t)old.word, RETIRED_VALUE, HAS_RELEASE}, 0);
    /* If it cannot be unlinked now, the leaf's next rebuild leaves it behind. */
    const bool unlinked = for_good && prepare_to_retire(a) && swap_slot(a, SLOT_TOMBSTONE);
    if (unlinked)
        retire_entry(a, old.entry, 0);
    return changed(a, leaf, !unlinked);
}

/* Whether the new entry has the caller's key, and not the stored one. */
static bool adopts_key(const struct config *config, const struct request *request)
{
    return request->action == ACTION_STORE && config->layout.key_form == KEY_BORROWED &&
           (request->insert || !config_has(config, HAS_RELEASE_KEY));
}

static bool change_by_replacing(struct attempt *a, link_t leaf)
{
    const struct config *const config = &a->writer.map->config;
    const struct layout *const layout = &config->layout;
    struct request *const request = a->request;
    const uint8_t *const old = a->position.seen.entry;
    const bool removing = request->action == ACTION_REMOVE;
    const bool adopting = adopts_key(config, request);
    const bool same_value =
        request->action == ACTION_STORE &&
        (layout->value_form == VALUE_NONE || request->value == entry_value(layout, old));
    if (same_value && !adopting)
        return changed(a, leaf, true);
    if (is_frozen(a->position.slot))
        return help_rebuild(a);

    if (request->action == ACTION_ADD_TO)
        request->previous = count_in(layout, old);
    if (!prepare_to_retire(a))
        return finish(a, HTRIE_ENOMEM);
    const struct key key = adopting ? query_key(a->query) : entry_key_as_given(layout, old);
    const slot_t slot = removing ? SLOT_TOMBSTONE : prepare_entry(a, key, request->previous);
    if (slot == 0)
        return finish(a, HTRIE_ENOMEM);
    if (!swap_slot(a, slot))
        return false;

    a->fresh = NULL;
    const bool drops_key = removing || (adopting && config_takes_duplicate(config, old, key.bytes));
    retire_entry(a, old,
                 (same_value || request->hand_back ? 0U : HAS_RELEASE) |
                     (drops_key ? HAS_RELEASE_KEY : 0U));
    return changed(a, leaf, false);
}

static bool is_expected(const htrie_concurrent *map, struct snapshot seen,
                        const struct request *request)
{
    if (request->only != NULL)
        return map->in_place ? seen.word == request->only->word
                             : seen.entry == request->only->entry;
    if (!request->compare)
        return true;
    return map->in_place ? seen.word == (uintptr_t)request->expected
                         : entry_has_value(&map->config.layout, seen.entry, request->expected);
}

static bool try_change(struct attempt *a)
{
    const htrie_concurrent *const map = a->writer.map;
    struct request *const request = a->request;
    const link_t link = locate(a);
    a->position = link_is_leaf(link) ? probe(map, a->query, link, a->path.hash)
                                     : (struct position){.place = NULL};
    const struct snapshot seen = a->position.seen;
    request->found = seen.entry != NULL;
    a->turned_down = config_has(&map->config, HAS_RELEASE_KEY) && request->found &&
                     request->insert && !adopts_key(&map->config, request) &&
                     config_takes_duplicate(&map->config, seen.entry, a->query->key);
    if (!request->found)
        return request->insert ? insert(a, link) : finish(a, HTRIE_NOT_FOUND);
    if (request->action == ACTION_KEEP || !is_expected(map, seen, request)) {
        request->result = snapshot_value(map, seen);
        return finish(a, HTRIE_EXISTS);
    }
    return map->in_place ? change_in_place(a, link) : change_by_replacing(a, link);
}

/* ---- Chores ---- */

/* Rebuilds one littered leaf: the key's own, or one of a few others, which differ each time. */
static COLD bool sweep(struct attempt *a)
{
    enum { LOOKS = 16 };
    const uint32_t stride = UINT32_C(0x9e3779b9); /* its multiples are spread evenly */
    htrie_concurrent *const map = a->writer.map;
    struct query query = *a->query;
    for (int look = 0; look < LOOKS; look++) {
        const link_t link = descend(map, &query, &a->path.hash, &a->path);
        if (link_is_leaf(link) && leaf_is_littered(link)) {
            if (!rebuilt(a) && a->path.level == 0)
                atomic_store(&map->lacked_standby, true);
            break;
        }
        /* Relaxed: any hash will do. */
        query.hash = atomic_fetch_add_explicit(&map->sweep_hash, stride, memory_order_relaxed);
    }
    return true;
}

/* The key has gone already: running out of memory here only leaves nodes larger than need be. */
static bool try_chore(struct attempt *a)
{
    if (a->chore == CHORE_SWEEP)
        return sweep(a);
    const link_t link = locate(a);
    if (link_is_leaf(link)) {
        if (a->chore == CHORE_RECOUNT && atomic_load(&link_header(link)->freezing) != 0)
            return !rebuilt(a);
        if (a->chore == CHORE_RECOUNT)
            leaf_count_removed(link, +1);
        a->chore = CHORE_SHRINK;
        if (leaf_is_sparse(link, a->writer.map->packed)) {
            a->shrunk = true;
            return !rebuilt(a);
        }
        if (!a->shrunk)
            return true;
    }
    const bool merging = a->request == NULL || !a->request->clearing;
    if (!claim_workspace(a) || !hti_trie_prune(a->writer, &a->path, merging))
        return true;
    /* Relaxed: it only decides whether to give memory back at once. */
    htrie_concurrent *const map = a->writer.map;
    if (a->path.level != 0 && !atomic_load_explicit(&map->was_large, memory_order_relaxed))
        atomic_store_explicit(&map->was_large, true, memory_order_relaxed);
    const struct workspace *const workspace = a->writer.workspace;
    a->emptied = atomic_load(&map->root) == 0 &&
                 (atomic_exchange_explicit(&map->was_large, false, memory_order_relaxed) ||
                  workspace->scattered || hti_pool_is_bulky(&workspace->pools[FOR_ENTRIES]) ||
                  hti_pool_is_bulky(&workspace->pools[FOR_NODES]));
    return true;
}

/* ---- Carrying out ---- */

/* Callbacks that may be cancelled run at the end, when the thread holds no guard and no claim. */
static NEVER_INLINE htrie_status carry_out(struct attempt *a)
{
    htrie_concurrent *const map = a->writer.map;
    const struct guard guard = map_enter(map);
    a->writer.workspace = NULL;
    a->record = guard.record;
    a->fresh = NULL;
    a->turned_down = a->shrunk = a->emptied = false;
    while (a->request != NULL && !try_change(a))
        continue;
    /* Under the same guard: the caller's key may be the one that it has just removed. */
    while (unlikely(a->chore != CHORE_NONE) && !try_chore(a))
        continue;
    map_leave(map, guard);

    bool due = false;
    if (a->writer.workspace != NULL) {
        if (unlikely(a->fresh != NULL))
            entry_free(a->writer, a->fresh);
        due = hti_reclaim_is_due(&map->domain, a->writer.workspace);
        hti_workspace_unclaim(a->writer.workspace);
    }
    if (unlikely(a->turned_down) && a->status >= 0)
        config_release_key(&map->config, query_key(a->query));
    if (unlikely(a->emptied)) {
        map_reclaim_all(map, false, RECLAIM_BUDGET);
    } else if (unlikely(due) && a->status != HTRIE_ENOMEM) { /* carry_out_again sees to that */
        const struct disposer disposer = map_disposer(map);
        hti_reclaim_some(&map->domain, a->writer.workspace, &disposer);
    }
    return a->status;
}

/* What waits in the retire lists may be enough, or what another workspace has to spare, or the dead
 * entries of one leaf. */
static COLD void carry_out_again(struct attempt *a)
{
    htrie_concurrent *const map = a->writer.map;
    const bool removing = a->request->action == ACTION_REMOVE;
    bool may_sweep = !removing;
    a->overfills = true;
    for (int naps = 0;;) {
        const bool more = map_reclaim_all(map, true, RECLAIM_BUDGET);
        for (struct workspace *at = domain_workspaces(&map->domain); at != NULL; at = at->next) {
            if (a->record != NULL)
                record_prefer(a->record, at);
            if (carry_out(a) != HTRIE_ENOMEM)
                return;
        }
        if (may_sweep) {
            may_sweep = false;
            hti_do_chore(map, a->query, CHORE_SWEEP);
            continue;
        }
        /* A removal must not fail for what could still be reclaimed. Any other call stays short. */
        if (removing && more)
            continue;
        if (!removing || ++naps == REMOVAL_TRIES || hti_reclaim_is_blocked_by_caller(&map->domain))
            return;
        hti_system_nap();
    }
}

ALWAYS_INLINE void run(struct attempt *a, htrie_concurrent *map, const struct query *query,
                       struct request *request, enum chore chore)
{
    a->writer.map = map;
    a->query = query;
    a->request = request;
    a->chore = chore;
    a->overfills = false;
    a->status = HTRIE_OK;
    carry_out(a);
}

void hti_do_chore(htrie_concurrent *map, const struct query *query, enum chore chore)
{
    struct attempt a;
    run(&a, map, query, NULL, chore);
}

htrie_status hti_change(htrie_concurrent *map, const struct query *query, struct request *request)
{
    struct attempt a;
    run(&a, map, query, request, CHORE_NONE);
    if (unlikely(a.status == HTRIE_ENOMEM))
        carry_out_again(&a);
    return a.status;
}
