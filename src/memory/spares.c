/*
 * Memory that a pool holds and does not use: a little, to spare the allocator some calls, or all
 * that a linear allocator cannot take back. It is sorted into classes, four to each doubling:
 *
 *   spares --> [ 1 KiB ] --larger--> [ 10 KiB ] --larger--> ...
 *                                        | alike
 *                                    [ 11 KiB ]
 *
 * A linear allocator's pieces are cut to size, though a large one only if no smaller will do. When
 * none is large enough, those that touch are joined. Clearing a pool joins them all, and makes the
 * bulk a reserve, which is drawn on only as the allocator would be. The same contents then lie
 * much as they did the first time, and so fit again.
 */
#include <limits.h>

#include "memory/ledger.h"

enum {
    CLASS_STEP_BITS = 2,
    LEAST_PIECE = 256, /* a smaller remainder stays with the piece that it would be cut from */
    JOIN_BITS = 10,    /* at most 1024 pieces are sorted at a time: some tens of microseconds */
    ALL_BITS = 31,
    REWIND_SHARE = 16, /* sorting all the pieces is worth it once this fraction of them is new */
    FEW_LOOKS = 8,
    MANY_LOOKS = 1 << JOIN_BITS,
};

struct spare {
    union {
        struct spare *larger; /* in the first of a class */
        size_t rest;          /* in the second: the bytes of all but the first */
    };
    struct spare *alike;
    size_t size;
    /* A huge piece is likely to be wanted whole again. So much new memory is drawn sooner than cut
     * it. */
    uint32_t patience;
    bool tried;      /* it has been through a join since it was kept */
    bool is_reserve; /* of a class of its own, the last */
};

static struct pool *pool_partner(const struct pool *pool)
{
    return pool->partner_at != 0 ? at_distance(pool, pool->partner_at) : NULL;
}

/* Its own or its partner's. Memory may be drawn from the allocator only after a look at them. */
static bool pool_has_spares(const struct pool *pool)
{
    return pool->spares != NULL || (pool->partner_at != 0 && pool_partner(pool)->spares != NULL);
}

static unsigned class_of(size_t size)
{
    const unsigned bits = highest_bit(size | 1 << CLASS_STEP_BITS) - CLASS_STEP_BITS;
    return (bits << CLASS_STEP_BITS) + (unsigned)(size >> bits);
}

static unsigned spare_class(const struct spare *spare)
{
    return spare->is_reserve ? UINT_MAX : class_of(spare->size);
}

static size_t class_bytes(const struct spare *first)
{
    return first->size + (first->alike != NULL ? first->alike->rest : 0);
}

static struct spare *keep_as(struct pool *pool, struct piece piece, bool is_reserve)
{
    struct spare *const spare = piece.at;
    if (pool_is_checked(pool)) {
        hti_unpoison(spare, sizeof *spare);
        hti_poison(spare + 1, piece.size - sizeof *spare);
    }
    *spare = (struct spare){.size = piece.size, .tried = is_reserve, .is_reserve = is_reserve};
    struct spare **list = &pool->spares;
    while (*list != NULL && spare_class(*list) < spare_class(spare))
        list = &(*list)->larger;
    const bool alike = *list != NULL && spare_class(*list) == spare_class(spare);
    spare->larger = alike ? (*list)->larger : *list;
    spare->alike = alike ? *list : NULL;
    if (alike)
        (*list)->rest = class_bytes(*list);
    return *list = spare;
}

static struct spare *keep(struct pool *pool, struct piece piece)
{
    return keep_as(pool, piece, false);
}

void hti_spares_keep(struct pool *pool, struct piece piece)
{
    keep(pool, piece);
}

/* Takes the piece at `link` from the class at `list`. */
static struct piece take_at(struct spare **list, struct spare **link)
{
    struct spare *const spare = *link;
    const struct piece piece = {spare, spare->size};
    const size_t left = class_bytes(*list) - spare->size;
    struct spare *const first = link == list ? spare->alike : *list;
    if (first == NULL) {
        *list = spare->larger;
        return piece;
    }
    first->larger = (*list)->larger;
    first->tried |= (*list)->tried;
    *link = spare->alike;
    if (first->alike != NULL)
        first->alike->rest = left - first->size;
    return piece;
}

static struct piece take(struct spare **list)
{
    return take_at(list, list);
}

/* The piece nearest to `wish` from below, or else the smallest above it, up to `most`. It looks at
 * no more than `looks` pieces of each class. */
static struct piece take_best(struct pool *pool, size_t least, size_t wish, size_t most,
                              size_t looks)
{
    struct spare **best = NULL, **best_list = NULL;
    for (struct spare **list = &pool->spares; *list != NULL; list = &(*list)->larger) {
        const unsigned its_class = class_of((*list)->size);
        if ((*list)->is_reserve || its_class > class_of(best != NULL ? wish : most))
            break;
        if (its_class < class_of(least))
            continue;
        struct spare **link = list;
        for (size_t look = 0; look < looks && *link != NULL; look++) {
            if ((*link)->size >= least && (*link)->size <= most) {
                best = link;
                best_list = list;
                break;
            }
            link = &(*link)->alike;
        }
    }
    return best != NULL ? take_at(best_list, best) : (struct piece){NULL, 0};
}

/* The link to the last class, or to nothing. */
static struct spare **last_class(struct pool *pool)
{
    struct spare **list = &pool->spares;
    while (*list != NULL && (*list)->larger != NULL)
        list = &(*list)->larger;
    return list;
}

/* Takes the pool's reserve, or its partner's, if it has at least this size. */
static struct piece take_reserve(struct pool *pool, size_t least)
{
    struct spare **list = last_class(pool);
    if ((*list == NULL || !(*list)->is_reserve) && pool_partner(pool) != NULL)
        list = last_class(pool_partner(pool));
    return *list != NULL && (*list)->is_reserve && (*list)->size >= least ? take(list)
                                                                          : (struct piece){NULL, 0};
}

/* Makes an ordinary spare of it. False if there is none. */
static bool dissolve_reserve(struct pool *pool)
{
    const struct piece piece = take_reserve(pool, 0);
    if (piece.at != NULL)
        keep(pool, piece);
    return piece.at != NULL;
}

/* ---- Joining ---- */

/* Both lists, and the result, are linked by `alike` in order of address. */
static struct spare *merge_lists(struct spare *a, struct spare *b)
{
    struct spare *first = NULL;
    struct spare **link = &first;
    while (a != NULL && b != NULL) {
        struct spare **const lower = (uintptr_t)a < (uintptr_t)b ? &a : &b;
        *link = *lower;
        link = &(*lower)->alike;
        *lower = *link;
    }
    *link = a != NULL ? a : b;
    return first;
}

/* Up to 2^bits pieces, the smallest. */
static struct spare *take_sorted(struct pool *pool, size_t bits)
{
    struct spare *runs[ALL_BITS + 1] = {NULL}; /* the i-th has 2^i pieces, or none */
    while (pool->spares != NULL && !pool->spares->is_reserve && runs[bits] == NULL) {
        struct spare *run = take(&pool->spares).at;
        run->alike = NULL;
        size_t i = 0;
        for (; runs[i] != NULL; i++) {
            run = merge_lists(runs[i], run);
            runs[i] = NULL;
        }
        runs[i] = run;
    }
    struct spare *sorted = NULL;
    for (size_t i = 0; i <= bits; i++)
        sorted = merge_lists(runs[i], sorted);
    return sorted;
}

static bool any_untried(const struct pool *pool)
{
    for (const struct spare *list = pool->spares; list != NULL; list = list->larger)
        if (!list->tried)
            return true;
    return false;
}

/* False if nothing has been kept since the last time. */
static bool join(struct pool *pool, size_t bits)
{
    struct pool *const partner = pool_partner(pool);
    if (!any_untried(pool) && (partner == NULL || !any_untried(partner)))
        return false;
    if (partner != NULL)
        hti_pool_lend_spares(pool, partner);
    for (struct spare *spare = take_sorted(pool, bits), *next; spare != NULL; spare = next) {
        size_t size = spare->size;
        for (next = spare->alike; (uint8_t *)next == (uint8_t *)spare + size; next = next->alike)
            size += next->size;
        const uint32_t patience = spare->patience;
        keep(pool, (struct piece){spare, size})->patience = patience;
    }
    for (struct spare *list = pool->spares; list != NULL; list = list->larger)
        list->tried = true;
    return true;
}

/* It stops at `most`. */
static size_t count_spares(const struct pool *pool, size_t most)
{
    size_t count = 0;
    for (const struct spare *list = pool->spares; list != NULL && count < most; list = list->larger)
        for (const struct spare *spare = list; spare != NULL && count < most; spare = spare->alike)
            count++;
    return count;
}

void hti_spares_rewind(struct pool *pool, size_t returned)
{
    const size_t most = REWIND_SHARE * (returned + 1);
    if (count_spares(pool, most) == most ||
        (pool_partner(pool) != NULL && count_spares(pool_partner(pool), most) == most))
        return;
    while (dissolve_reserve(pool))
        continue;
    join(pool, ALL_BITS);
    struct spare **const largest = last_class(pool);
    /* Where the pieces lie apart, the largest is best kept for a large need. */
    if (*largest != NULL && (*largest)->size >= hti_spares_held(pool) / 2)
        keep_as(pool, take(largest), true);
}

/* ---- Drawing ---- */

static struct piece take_from_either(struct pool *pool, size_t least, size_t wish, size_t most,
                                     size_t looks)
{
    const struct piece piece = take_best(pool, least, wish, most, looks);
    /* The partner's were cut to fit other cells, and it can free them. */
    return piece.at != NULL || pool_partner(pool) == NULL || !memory_is_linear(pool_allocator(pool))
               ? piece
               : take_best(pool_partner(pool), least, wish, most, looks);
}

static NEVER_INLINE struct piece draw_from_reserve(struct pool *pool, size_t size)
{
    struct piece piece = take_reserve(pool, size);
    if (piece.at == NULL)
        return piece;
    if (piece.size >= size + sizeof(struct spare)) {
        keep_as(pool, (struct piece){(uint8_t *)piece.at + size, piece.size - size}, true);
        piece.size = size;
    }
    if (pool_is_checked(pool))
        hti_unpoison(piece.at, piece.size);
    return piece;
}

static struct piece draw_new(struct pool *pool, size_t size)
{
    const htrie_allocator *const allocator = pool_allocator(pool);
    size = memory_fit(allocator, size);
    const struct piece piece =
        memory_is_linear(allocator) ? draw_from_reserve(pool, size) : (struct piece){NULL, 0};
    return piece.at != NULL ? piece : (struct piece){memory_alloc(allocator, size), size};
}

/* The last search before drawing is thorough, or a piece that lies deep would be drawn anew. */
static struct piece cut_from_larger(struct pool *pool, size_t least, size_t wish)
{
    struct piece piece = take_from_either(pool, least, wish, SIZE_MAX, MANY_LOOKS);
    if (piece.at == NULL && join(pool, JOIN_BITS))
        piece = take_best(pool, least, wish, SIZE_MAX, MANY_LOOKS);
    const size_t cut = round_up(wish, MEMORY_ALIGN);
    if (piece.at == NULL || piece.size < cut + LEAST_PIECE)
        return piece;
    const uint32_t patience = ((const struct spare *)piece.at)->patience;
    const struct piece instead = patience >= cut ? draw_new(pool, cut) : (struct piece){NULL, 0};
    if (instead.at != NULL) {
        keep(pool, piece)->patience = patience - (uint32_t)cut;
        return instead;
    }
    keep(pool, (struct piece){(uint8_t *)piece.at + cut, piece.size - cut});
    return (struct piece){piece.at, cut};
}

static NEVER_INLINE struct piece reuse(struct pool *pool, size_t least, size_t wish)
{
    const bool linear = memory_is_linear(pool_allocator(pool));
    /* A chunk uses all that it gets, and a block only what it asked for. */
    const size_t most =
        least < wish ? wish + wish / (linear ? 4 : 1) : wish + (linear ? LEAST_PIECE : wish / 8);
    struct piece piece = take_from_either(pool, least, wish, most, FEW_LOOKS);
    if (piece.at == NULL && linear)
        piece = cut_from_larger(pool, least, wish);
    if (piece.at != NULL && pool_is_checked(pool))
        hti_unpoison(piece.at, piece.size);
    return piece;
}

/* An allocator with a budget may say yes once it has the spares back, or to less. */
static NEVER_INLINE struct piece draw_again(struct pool *pool, size_t least, size_t wish)
{
    const htrie_allocator *const allocator = pool_allocator(pool);
    struct pool *const partner = pool_partner(pool);
    if (memory_is_linear(allocator))
        return dissolve_reserve(pool) ? reuse(pool, least, wish) : (struct piece){NULL, 0};
    if (!pool_has_spares(pool))
        return (struct piece){NULL, 0};
    hti_spares_limit(pool, 0);
    if (partner != NULL)
        hti_spares_limit(partner, 0);
    const size_t size = max_size(least, min_size(wish, SPARE_BYTES));
    return (struct piece){memory_alloc(allocator, size), size};
}

struct piece hti_spares_draw(struct pool *pool, size_t least, size_t wish)
{
    struct piece piece = {NULL, 0};
    if (pool_has_spares(pool))
        piece = reuse(pool, least, wish);
    if (piece.at == NULL)
        piece = draw_new(pool, wish);
    return likely(piece.at != NULL) ? piece : draw_again(pool, least, wish);
}

void hti_spares_return(struct pool *pool, struct piece piece)
{
    if (memory_is_linear(pool_allocator(pool))) {
        keep(pool, piece)->patience =
            piece.size > CHUNK_MAX ? (uint32_t)min_size(piece.size / 8, UINT32_MAX) : 0;
        return;
    }
    if (pool_is_checked(pool))
        hti_unpoison(piece.at, piece.size);
    memory_free(pool_allocator(pool), piece.at, piece.size);
}

void hti_spares_limit(struct pool *pool, size_t bytes)
{
    if (memory_is_linear(pool_allocator(pool)))
        return;
    /* The smallest go first: a container that hovers wants chunks of its present size. */
    for (size_t held = hti_spares_held(pool); held > bytes;) {
        assume(pool->spares != NULL);
        const struct piece piece = take(&pool->spares);
        held -= piece.size;
        hti_spares_return(pool, piece);
    }
}

void hti_spares_outgrow(struct pool *pool, size_t size)
{
    if (memory_is_linear(pool_allocator(pool)))
        return;
    size_t smaller = 0;
    const struct spare *list = pool->spares;
    for (; list != NULL && class_of(list->size) < class_of(size); list = list->larger)
        smaller += class_bytes(list);
    if (smaller != 0 && (list == NULL || class_of(list->size) != class_of(size)))
        hti_spares_limit(pool, hti_spares_held(pool) - min_size(smaller, size));
}

void hti_pool_lend_spares(struct pool *to, struct pool *from)
{
    if (to->spares == NULL) {
        to->spares = from->spares;
        from->spares = NULL;
    }
    while (from->spares != NULL) {
        const uint32_t patience = from->spares->patience;
        const bool is_reserve = from->spares->is_reserve;
        keep_as(to, take(&from->spares), is_reserve)->patience = patience;
    }
}

size_t hti_spares_held(const struct pool *pool)
{
    size_t held = 0;
    for (const struct spare *list = pool->spares; list != NULL; list = list->larger)
        held += class_bytes(list);
    return held;
}
