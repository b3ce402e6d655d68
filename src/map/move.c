/* Moving items between leaves. Where a loop is hot, it has a copy for each common kind of item. */
#include "base/popcount.h"
#include "map/reshape.h"

/* ---- Surveying ---- */

ALWAYS_INLINE uint32_t place_of(const htrie *map, struct shape shape, const struct layout *layout,
                                const struct leaf *leaf, const uint8_t *entry)
{
    if (shape.key_size != 0)
        return hash_place(hash_default(&map->store.config, entry + layout->key_at, shape.key_size));
    if (shape.key_form == KEY_PREFIXED)
        return entry_word(layout, entry);
    return entry_place(&map->store.config, leaf->generation, entry);
}

/* Groups are taken four at a time, since a loop that ends at a different count each time is
 * mispredicted once. Slot s of the g-th is bit 16 g + s. */
enum { GROUPS_A_WORD = 4 };

ALWAYS_INLINE uint32_t slots_unknown(const struct leaf *leaf, size_t group, bool hinted)
{
    const uint32_t hints = hinted ? load32(group_hints(leaf, group)) : 0;
    return tags_used(group_tags(leaf, group)) & ~(hints | hints >> HINT_HIGH);
}

ALWAYS_INLINE uint64_t slots_to_read(const struct leaf *leaf, size_t first, bool hinted)
{
    uint64_t slots = 0;
    for (size_t i = 0; i < GROUPS_A_WORD && first + i <= leaf->mask; i++)
        slots |= (uint64_t)slots_unknown(leaf, first + i, hinted) << SURVEY_SLOTS * i;
    return slots;
}

ALWAYS_INLINE uint8_t *entry_by_bit(const htrie *map, bool packed, struct rows rows,
                                    const struct leaf *leaf, size_t first, size_t bit)
{
    return item_entry(map, packed,
                      packed ? leaf_item(leaf, rows, first + bit / SURVEY_SLOTS, bit % SURVEY_SLOTS)
                             : leaf_item(leaf, rows, first, bit));
}

ALWAYS_INLINE void survey_as(const htrie *map, struct shape shape, const struct leaf *leaf,
                             struct survey *restrict survey)
{
    const struct layout layout = index_layout(map, shape);
    const bool packed = shape_has(shape, IS_PACKED);
    const struct rows rows = rows_for(&layout, packed);
    const size_t mask = leaf->mask;
    if (packed && shape.value_size != 0 && leaf->count == leaf->limit && mask != 0) {
        /* Hashing the few free slots too costs less than a loop that ends at a different count in
         * each group. */
        for (size_t at = 0; at <= mask; at++) {
            UNROLL(5)
            for (size_t slot = 0; slot < GROUP_SLOTS; slot++)
                survey->places[at * SURVEY_SLOTS + slot] =
                    place_of(map, shape, &layout, leaf, leaf_item(leaf, rows, at, slot));
        }
        return;
    }
    /* Hashing is too long a loop for the processor to run ahead to the next cache miss. */
    const bool cold = !packed && !slot_is_leaf(map->root);
    for (size_t at = 0; cold && at <= mask; at += GROUPS_A_WORD) {
        prefetch_lines(leaf_item(leaf, rows, at, 0), GROUPS_A_WORD, 2 * GROUPS_A_WORD);
        for (uint64_t used = slots_to_read(leaf, at, survey->hinted); used != 0; used &= used - 1)
            prefetch_far(entry_by_bit(map, packed, rows, leaf, at, lowest_bit(used)) +
                         layout.value_size);
    }
    for (size_t at = 0; at <= mask; at += GROUPS_A_WORD) {
        for (uint64_t used = slots_to_read(leaf, at, survey->hinted); used != 0; used &= used - 1) {
            const size_t bit = lowest_bit(used);
            survey->places[at * SURVEY_SLOTS + bit] =
                place_of(map, shape, &layout, leaf, entry_by_bit(map, packed, rows, leaf, at, bit));
        }
    }
}

/* Written so that compilers turn the inner loop into a few vector instructions. */
void hti_survey_sides(struct survey *restrict survey, const struct leaf *leaf, uint32_t bit)
{
    const uint32_t mask = leaf->mask;
    size_t highs = 0;
    for (uint32_t at = 0; at <= mask; at++) {
        uint32_t low = 0, next_low = 0, home = 0;
        for (size_t slot = 0; slot < SURVEY_SLOTS; slot++) {
            const uint32_t place = survey->places[at * SURVEY_SLOTS + slot];
            low |= (0 - (uint32_t)((place & bit) == 0)) & slot_bit(slot);
            next_low |= (0 - (uint32_t)((place & bit >> 1) == 0)) & slot_bit(slot);
            home |= (0 - (uint32_t)((place & mask) == at)) & slot_bit(slot);
        }
        const uint32_t read = slots_unknown(leaf, at, survey->hinted);
        const uint32_t hinted_high =
            survey->hinted ? load32(group_hints(leaf, at)) >> HINT_HIGH : 0;
        const uint32_t high = (read & ~low) | (hinted_high & tags_used(group_tags(leaf, at)));
        survey->high[at] = (uint16_t)high;
        survey->astray[at] = (uint16_t)(read & ~home);
        survey->hints[at] = (read & home & next_low) | (read & home & ~next_low) << HINT_HIGH;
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

void hti_leaf_survey(const htrie *map, const struct leaf *leaf, struct survey *survey,
                     bool use_hints)
{
    const struct config *const config = &map->store.config;
    survey->hinted = use_hints && leaf_has_hints(index_rows(map), leaf->mask);
    /* A memory checker's route is none of these, so no free slot is read under one. */
    const enum route route =
        leaf->generation == GENERATION_FIRST ? map->store.change_route : ROUTE_NONE;
    if (index_needs_word(&config->layout, config->traits))
        survey_as(map, (struct shape){.key_form = KEY_PREFIXED}, leaf, survey);
    else if (route == ROUTE_PACKED_8_8)
        survey_as(map, (struct shape){KEY_FIXED, 8, 8, IS_PACKED}, leaf, survey);
    else if (route == ROUTE_PACKED_4_4)
        survey_as(map, (struct shape){KEY_FIXED, 4, 4, IS_PACKED}, leaf, survey);
    else if (route == ROUTE_PACKED_8 || route == ROUTE_FIXED_8 || route == ROUTE_FIXED_8_8)
        survey_as(map, (struct shape){KEY_FIXED, 8, 0, config->traits}, leaf, survey);
    else if (route == ROUTE_PACKED_4 || route == ROUTE_FIXED_4)
        survey_as(map, (struct shape){KEY_FIXED, 4, 0, config->traits}, leaf, survey);
    else
        survey_as(map, shape_of(config), leaf, survey);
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

static void forget_hints(struct rows rows, const struct leaf *leaf)
{
    for (size_t at = 0; leaf_has_hints(rows, leaf->mask) && at < MAX_GROUPS; at++)
        store32(group_hints(leaf, at), 0);
}

/* The free slots are kept apart, since a wide load of tags just written would stall. */
ALWAYS_INLINE void pour_as(struct leaf *restrict to, const struct leaf *restrict from,
                           struct rows rows, const struct survey *survey)
{
    const size_t mask = to->mask;
    uint16_t free[MAX_GROUPS];
    for (size_t at = 0; at <= mask; at++)
        free[at] = (uint16_t)tags_free(group_tags(to, at));
    for (size_t at = 0, groups = from->mask + 1U; at < groups; at++) {
        const struct tags *const tags = group_tags(from, at);
        for (uint32_t used = tags_used(tags); used != 0; used &= used - 1) {
            const size_t slot = lowest_bit32(used);
            size_t group = survey->places[at * SURVEY_SLOTS + slot] & mask;
            for (size_t step = 1; unlikely(free[group] == 0); step++) {
                group_add_overflow(to, group, tags->of[slot]);
                group = probe_next(group, step, mask);
            }
            const size_t taken = lowest_bit32(free[group]);
            free[group] &= (uint16_t)(free[group] - 1);
            group_tags(to, group)->of[taken] = tags->of[slot];
            copy_item(leaf_item(to, rows, group, taken), leaf_item(from, rows, at, slot),
                      rows.item);
        }
    }
    to->count = (uint16_t)(to->count + from->count);
}

void hti_leaf_pour(const htrie *map, struct leaf *to, const struct leaf *from,
                   const struct survey *survey)
{
    unpoison_free_slots(map, to);
    forget_hints(index_rows(map), to);
    if (config_has(&map->store.config, IS_PACKED))
        pour_as(to, from, rows_for(&map->store.config.layout, true), survey);
    else
        pour_as(to, from, rows_for(NULL, false), survey);
}

/* 0xff in each byte whose bit is set. */
ALWAYS_INLINE uint64_t spread_bits(uint32_t bits)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    const uint64_t picked = (bits & 0xff) * ones & UINT64_C(0x8040201008040201);
    return little_endian64((((picked + 0x7f * ones) >> 7) & ones) * 0xff);
}

/* Copies the tags of some slots, and clears the rest and the overflow flags. The two may be one. */
ALWAYS_INLINE void copy_tags(struct tags *to, const struct tags *from, uint32_t slots)
{
    for (size_t half = 0; half < 2; half++)
        store64((uint8_t *)to + 8 * half,
                load64((const uint8_t *)from + 8 * half) & spread_bits(slots >> 8 * half));
}

/* As in a split, but the two sides are the halves of one leaf. */
void hti_leaf_double(const htrie *map, struct leaf *to, const struct leaf *from,
                     const struct survey *survey)
{
    const struct rows rows = index_rows(map);
    const size_t groups = from->mask + 1U;
    unpoison_free_slots(map, from);
    memcpy(leaf_item(to, rows, 0, 0), leaf_item(from, rows, 0, 0), groups * rows.row);
    memcpy(leaf_item(to, rows, groups, 0), leaf_item(from, rows, 0, 0), groups * rows.row);
    forget_hints(rows, to);
    for (size_t at = 0; at < groups; at++) {
        const uint32_t at_home = ALL_SLOTS & ~(uint32_t)survey->astray[at];
        const uint32_t high = survey->high[at];
        copy_tags(group_tags(to, at), group_tags(from, at), at_home & ~high);
        copy_tags(group_tags(to, groups + at), group_tags(from, at), at_home & high);
    }
    for (size_t at = 0; at < groups; at++) {
        for (uint32_t slots = survey->astray[at]; slots != 0; slots &= slots - 1) {
            const size_t slot = lowest_bit32(slots);
            copy_item(leaf_claim(to, rows, survey->places[at * SURVEY_SLOTS + slot],
                                 group_tags(from, at)->of[slot]),
                      leaf_item(from, rows, at, slot), rows.item);
        }
    }
    to->count = from->count;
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
    for (size_t at = 0; leaf_has_hints(rows, from->mask) && at < groups; at++)
        store32(group_hints(from, at), survey->hints[at]);
    if (alike && moving != 0)
        memcpy(leaf_item(to, rows, 0, 0), leaf_item(from, rows, 0, 0), groups * rows.row);
    memset(group_counts(from, from->mask), 0, groups * sizeof(uint32_t));

    uint16_t singles[MAX_GROUPS * GROUP_SLOTS];
    size_t single_count = 0;
    for (size_t at = 0; at < groups; at++) {
        struct tags *const tags = group_tags(from, at);
        const uint32_t leaving = (survey->high[at] ^ flip) & tags_used(tags);
        const uint32_t at_once = alike ? leaving & ~(uint32_t)survey->astray[at] : 0;
        if (alike)
            copy_tags(group_tags(to, at), tags, at_once);
        copy_tags(tags, tags, ALL_SLOTS & ~at_once);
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
        copy_item(leaf_claim(leaf, rows, survey->places[at * SURVEY_SLOTS + slot], tag),
                  leaf_item(from, rows, at, slot), rows.item);
    }
    to->count = (uint16_t)moving;
    from->count = (uint16_t)(count - moving);
}
