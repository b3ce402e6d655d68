/*
 * Memory that a pool holds and does not use: a little, to spare the allocator some calls, or all
 * that a linear allocator cannot take back. It is sorted into classes, four to each doubling:
 *
 *   spares --> [ 1 KiB ] --larger--> [ 10 KiB ] --larger--> ...
 *                                        | alike
 *                                    [ 11 KiB ]
 *
 * A linear allocator's pieces are cut to size, though a large one only if no smaller will do. When
 * none is large enough, those that touch are joined.
 */
#include "memory/ledger.h"

enum {
    CLASS_STEP_BITS = 2,
    LEAST_PIECE = 256, /* a smaller remainder stays with the piece that it would be cut from */
    LOOKS_IN_CLASS = 8,
    JOIN_BITS = 10, /* at most 1024 pieces are sorted at a time: some tens of microseconds */
};

struct spare {
    struct spare *larger;
    struct spare *alike;
    size_t size;
    /* A huge piece is likely to be wanted whole again. So much new memory is drawn sooner than cut
     * it. */
    uint32_t patience;
    bool tried; /* it has been through a join since it was kept */
};

static unsigned class_of(size_t size)
{
    const unsigned bits = highest_bit(size | 1 << CLASS_STEP_BITS) - CLASS_STEP_BITS;
    return (bits << CLASS_STEP_BITS) + (unsigned)(size >> bits);
}

static struct spare *keep(struct pool *pool, struct piece piece)
{
    struct spare *const spare = piece.at;
    if (pool_is_checked(pool)) {
        hti_unpoison(spare, sizeof *spare);
        hti_poison(spare + 1, piece.size - sizeof *spare);
    }
    struct spare **list = &pool->spares;
    while (*list != NULL && class_of((*list)->size) < class_of(piece.size))
        list = &(*list)->larger;
    if (*list != NULL && class_of((*list)->size) == class_of(piece.size))
        *spare = (struct spare){(*list)->larger, *list, piece.size, 0, false};
    else
        *spare = (struct spare){*list, NULL, piece.size, 0, false};
    return *list = spare;
}

void hti_spares_keep(struct pool *pool, struct piece piece)
{
    keep(pool, piece);
}

/* `link` leads to the first of a class, or to a later one, whose `larger` is never read. */
static struct piece take(struct spare **link, bool first)
{
    struct spare *const spare = *link;
    if (first && spare->alike != NULL) {
        spare->alike->larger = spare->larger;
        spare->alike->tried |= spare->tried;
    }
    *link = first && spare->alike == NULL ? spare->larger : spare->alike;
    return (struct piece){spare, spare->size};
}

/* The piece nearest to `wish` from below, or else the smallest above it, up to `most`. */
static struct piece take_best(struct pool *pool, size_t least, size_t wish, size_t most)
{
    struct spare **best = NULL;
    bool best_is_first = false;
    for (struct spare **list = &pool->spares; *list != NULL; list = &(*list)->larger) {
        if (best != NULL && class_of((*list)->size) > class_of(wish))
            break;
        if (class_of((*list)->size) < class_of(least))
            continue;
        struct spare **link = list;
        for (size_t look = 0; look < LOOKS_IN_CLASS && *link != NULL; look++) {
            if ((*link)->size >= least && (*link)->size <= most) {
                best = link;
                best_is_first = link == list;
                break;
            }
            link = &(*link)->alike;
        }
    }
    return best != NULL ? take(best, best_is_first) : (struct piece){NULL, 0};
}

static struct pool *partner_of(const struct pool *pool)
{
    return pool->partner_at != 0 ? at_distance(pool, pool->partner_at) : NULL;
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

static struct spare *take_sorted(struct pool *pool)
{
    struct spare *runs[JOIN_BITS + 1] = {NULL}; /* the i-th has 2^i pieces, or none */
    while (pool->spares != NULL && runs[JOIN_BITS] == NULL) {
        struct spare *run = take(&pool->spares, true).at;
        run->alike = NULL;
        size_t i = 0;
        for (; runs[i] != NULL; i++) {
            run = merge_lists(runs[i], run);
            runs[i] = NULL;
        }
        runs[i] = run;
    }
    struct spare *sorted = NULL;
    for (size_t i = 0; i <= JOIN_BITS; i++)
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
static bool join(struct pool *pool)
{
    struct pool *const partner = partner_of(pool);
    if (!any_untried(pool) && (partner == NULL || !any_untried(partner)))
        return false;
    if (partner != NULL)
        hti_pool_lend_spares(pool, partner);
    for (struct spare *spare = take_sorted(pool), *next; spare != NULL; spare = next) {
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

/* ---- Drawing ---- */

static struct piece take_from_either(struct pool *pool, size_t least, size_t wish, size_t most)
{
    const struct piece piece = take_best(pool, least, wish, most);
    return piece.at != NULL || partner_of(pool) == NULL
               ? piece
               : take_best(partner_of(pool), least, wish, most);
}

static struct piece draw_new(const struct pool *pool, size_t size)
{
    /* With no padding between them, a linear allocator's pieces will touch. */
    if (memory_is_linear(pool_allocator(pool)))
        size = round_up(size, MEMORY_ALIGN);
    return (struct piece){memory_alloc(pool_allocator(pool), size), size};
}

static struct piece cut_from_larger(struct pool *pool, size_t least, size_t wish)
{
    struct piece piece = take_from_either(pool, least, wish, SIZE_MAX);
    if (piece.at == NULL && join(pool))
        piece = take_best(pool, least, wish, SIZE_MAX);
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
    struct piece piece = take_from_either(pool, least, wish, most);
    /* A concurrent leaf that has burst leaves a large spare, which would crowd out the small. */
    if (piece.at == NULL && !linear && pool->align == CACHE_LINE && least > 4 * LEAST_PIECE)
        piece = take_from_either(pool, least, wish, (size_t)2 * SPARE_BYTES);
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
    struct pool *const partner = partner_of(pool);
    if (memory_is_linear(allocator) ||
        (pool->spares == NULL && (partner == NULL || partner->spares == NULL)))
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
    if (pool->spares != NULL || pool->partner_at != 0)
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
        const struct piece piece = take(&pool->spares, true);
        held -= piece.size;
        hti_spares_return(pool, piece);
    }
}

void hti_pool_lend_spares(struct pool *to, struct pool *from)
{
    if (to->spares == NULL) {
        to->spares = from->spares;
        from->spares = NULL;
    }
    while (from->spares != NULL) {
        const uint32_t patience = from->spares->patience;
        keep(to, take(&from->spares, true))->patience = patience;
    }
}

size_t hti_spares_held(const struct pool *pool)
{
    size_t held = 0;
    for (const struct spare *list = pool->spares; list != NULL; list = list->larger)
        for (const struct spare *spare = list; spare != NULL; spare = spare->alike)
            held += spare->size;
    return held;
}
