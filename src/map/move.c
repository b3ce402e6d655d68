/* Moving items between leaves. Where a loop is hot, it has a copy for each common kind of item. */
#include "base/popcount.h"
#include "map/reshape.h"

/* ---- Surveying ---- */

ALWAYS_INLINE uint32_t place_of(const htrie *map, struct shape shape, const struct layout *layout,
                                const struct leaf *leaf, const uint8_t *entry)
{
    if (shape.key_size != 0)
        return hash_place(hash_default(&map->store.config, entry + layout->key_at, shape.key_size));
    if (shape.key_form == KEY_COUNTED)
        return entry_word(layout, entry);
    return entry_place(&map->store.config, leaf->generation, entry);
}

/* Far enough for a miss to memory, with no more under way than a core can keep track of. */
enum { GROUPS_AHEAD = 2 };

ALWAYS_INLINE void prefetch_entries(const htrie *map, const struct layout *layout,
                                    const struct leaf *leaf, size_t group)
{
    const struct rows rows = rows_for(layout, false);
    prefetch(leaf_item(leaf, rows, group + 2 * GROUPS_AHEAD, 0));
    for (uint32_t used = tags_used(group_tags(leaf, group)); used != 0; used &= used - 1)
        prefetch(item_entry(map, false, leaf_item(leaf, rows, group, lowest_bit32(used))) +
                 layout->value_size);
}

ALWAYS_INLINE void survey_as(const htrie *map, struct shape shape, const struct leaf *leaf,
                             struct survey *restrict survey)
{
    const struct layout layout = index_layout(map, shape);
    const bool packed = shape_has(shape, IS_PACKED);
    const struct rows rows = rows_for(&layout, packed);
    const uint32_t mask = leaf->mask;
    const uint32_t bit = UINT32_C(1) << (31 - leaf->depth % PATH_BITS);
    const bool cold = !packed && !slot_is_leaf(map->root);
    size_t highs = 0;
    for (uint32_t at = 0; cold && at < GROUPS_AHEAD; at++)
        prefetch_entries(map, &layout, leaf, at);
    for (uint32_t at = 0; at <= mask; at++) {
        if (cold && at + GROUPS_AHEAD <= mask)
            prefetch_entries(map, &layout, leaf, at + GROUPS_AHEAD);
        uint32_t high = 0, astray = 0;
        for (uint32_t used = tags_used(group_tags(leaf, at)); used != 0; used &= used - 1) {
            const size_t slot = lowest_bit32(used);
            const uint8_t *const entry = item_entry(map, packed, leaf_item(leaf, rows, at, slot));
            const uint32_t place = place_of(map, shape, &layout, leaf, entry);
            survey->places[at][slot] = place;
            high |= (uint32_t)((place & bit) != 0) << slot;
            astray |= (uint32_t)((place & mask) != at) << slot;
        }
        survey->high[at] = (uint16_t)high;
        survey->astray[at] = (uint16_t)astray;
        highs += popcount(high);
    }
    survey->highs = highs;
}

/* A removed entry of a packed map is poisoned, and its slot is about to be copied or filled. */
static void unpoison_free_slots(const htrie *map, const struct leaf *leaf)
{
    if (!pool_is_checked(&map->store.pool) || !config_has(&map->store.config, IS_PACKED))
        return;
    const struct rows rows = index_rows(map);
    for (size_t at = 0; at <= leaf->mask; at++)
        for (size_t slot = 0; slot < min_size(leaf->limit, GROUP_SLOTS); slot++)
            if (group_tags(leaf, at)->of[slot] == 0)
                hti_unpoison(leaf_item(leaf, rows, at, slot), rows.item);
}

void hti_leaf_survey(const htrie *map, const struct leaf *leaf, struct survey *survey)
{
    const struct config *const config = &map->store.config;
#define SURVEY_WORDS(name, define, fields, ...)      \
    case ROUTE_##name:                               \
        survey_as(map, SHAPE(fields), leaf, survey); \
        return;
    switch (leaf->generation == GENERATION_FIRST ? map->store.route : ROUTE_NONE) {
        EACH_U64_ROUTE(SURVEY_WORDS, )
        EACH_U32_ROUTE(SURVEY_WORDS, )
    default:
        if (index_needs_word(&config->layout, config->traits))
            survey_as(map, (struct shape){.key_form = KEY_COUNTED}, leaf, survey);
        else
            survey_as(map, shape_of(config), leaf, survey);
    }
}

/* ---- Moving ---- */

/* The two may be one. */
ALWAYS_INLINE void copy_item(uint8_t *to, const uint8_t *from, size_t size)
{
    if (size == 4) {
        store32(to, load32(from));
    } else if (size == 8) {
        store64(to, load64(from));
    } else if (size == 16) {
        store64(to, load64(from));
        store64(to + 8, load64(from + 8));
    } else {
        memmove(to, from, size);
    }
}

/* Counted apart, since a wide load of tags just written byte by byte would stall. */
static void pour_into_empty(struct leaf *to, const struct leaf *from, struct rows rows,
                            const struct survey *survey)
{
    const size_t mask = to->mask;
    uint8_t filled[MAX_GROUPS];
    memset(filled, 0, mask + 1);
    for (size_t at = 0; at <= from->mask; at++) {
        const struct tags *const tags = group_tags(from, at);
        for (uint32_t used = tags_used(tags); used != 0; used &= used - 1) {
            const size_t slot = lowest_bit32(used);
            size_t group = survey->places[at][slot] & mask;
            for (size_t step = 1; unlikely(filled[group] == GROUP_SLOTS); step++) {
                group_add_overflow(to, group, tags->of[slot]);
                group = probe_next(group, step, mask);
            }
            const size_t free = filled[group]++;
            group_tags(to, group)->of[free] = tags->of[slot];
            copy_item(leaf_item(to, rows, group, free), leaf_item(from, rows, at, slot), rows.item);
        }
    }
    to->count = from->count;
}

void hti_leaf_pour(const htrie *map, struct leaf *to, const struct leaf *from,
                   const struct survey *survey)
{
    const struct rows rows = index_rows(map);
    unpoison_free_slots(map, to);
    if (to->count == 0) {
        pour_into_empty(to, from, rows, survey);
        return;
    }
    for (size_t at = 0; at <= from->mask; at++) {
        const struct tags *const tags = group_tags(from, at);
        for (uint32_t used = tags_used(tags); used != 0; used &= used - 1) {
            const size_t slot = lowest_bit32(used);
            copy_item(leaf_claim(to, rows, survey->places[at][slot], tags->of[slot]),
                      leaf_item(from, rows, at, slot), rows.item);
        }
    }
}

/* 0xff in each byte whose bit is set. */
ALWAYS_INLINE uint64_t spread_bits(uint32_t bits)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    const uint64_t picked = (bits & 0xff) * ones & UINT64_C(0x8040201008040201);
    return little_endian64((((picked + 0x7f * ones) >> 7) & ones) * 0xff);
}

/* Both leaves lose their overflow flags. */
ALWAYS_INLINE void move_tags(struct tags *to, struct tags *from, uint32_t slots)
{
    for (size_t half = 0; half < 2; half++) {
        const uint64_t tags = load64((uint8_t *)from + 8 * half);
        const uint64_t moving = spread_bits(slots >> 8 * half);
        store64((uint8_t *)to + 8 * half, tags & moving);
        store64((uint8_t *)from + 8 * half, tags & ~moving);
    }
    from->overflowed = 0;
}

/*
 * Between leaves of one size, an entry that is at home keeps its group and slot, so whole rows are
 * copied and only the tags are sorted out. The rest, one in twelve, are then placed one by one.
 */
void hti_leaf_part(const htrie *map, struct leaf *to, struct leaf *from,
                   const struct survey *survey, bool high)
{
    const struct rows rows = index_rows(map);
    const size_t groups = from->mask + 1U;
    const bool alike = to->mask == from->mask;
    const uint32_t flip = high ? 0 : ALL_SLOTS;
    const size_t count = from->count;
    const size_t moving = high ? survey->highs : count - survey->highs;
    unpoison_free_slots(map, from);
    if (alike && moving != 0)
        memcpy(leaf_item(to, rows, 0, 0), leaf_item(from, rows, 0, 0), groups * rows.row);
    memset(group_counts(from, from->mask), 0, groups * sizeof(uint32_t));

    uint16_t singles[MAX_GROUPS * GROUP_SLOTS];
    size_t single_count = 0;
    for (size_t at = 0; at < groups; at++) {
        struct tags *const tags = group_tags(from, at);
        const uint32_t leaving = (survey->high[at] ^ flip) & tags_used(tags);
        if (alike)
            move_tags(group_tags(to, at), tags, leaving & ~(uint32_t)survey->astray[at]);
        else
            tags->overflowed = 0;
        for (uint32_t slots = survey->astray[at] | (alike ? 0 : leaving); slots != 0;
             slots &= slots - 1)
            singles[single_count++] = (uint16_t)(at << 4 | lowest_bit32(slots));
    }
    for (size_t i = 0; i < single_count; i++) {
        const size_t at = singles[i] >> 4, slot = singles[i] & 15;
        uint8_t *const place = &group_tags(from, at)->of[slot];
        const uint8_t tag = *place;
        *place = 0;
        struct leaf *const leaf = ((survey->high[at] ^ flip) >> slot & 1) != 0 ? to : from;
        copy_item(leaf_claim(leaf, rows, survey->places[at][slot], tag),
                  leaf_item(from, rows, at, slot), rows.item);
    }
    to->count = (uint16_t)moving;
    from->count = (uint16_t)(count - moving);
}
