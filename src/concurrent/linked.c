/* Freezing a leaf whose slots point at entries, and leaving its dead ones behind. */
#include "concurrent/rebuild.h"

/* Returns what the slot will hold for ever. A tombstone, and an entry that is not unlinkable, stay
 * as they are with no mark. */
static slot_t freeze_slot(_Atomic slot_t *place)
{
    slot_t slot = atomic_load(place);
    while ((slot == SLOT_EMPTY || (slot != SLOT_TOMBSTONE && (slot & SLOT_FLAGS) == UNLINKABLE)) &&
           !atomic_compare_exchange_weak(place, &slot, slot | FROZEN))
        continue;
    return slot;
}

void hti_linked_freeze(struct rebuild *rebuild)
{
    const link_t leaf = rebuild->old;
    atomic_store(&link_header(leaf)->freezing, 1);
    /* Tags first: a compare-and-swap among the prefetches below would wait for them. */
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        prefetch(leaf_group(leaf, group));
        freeze_tags(leaf_tags(leaf, group));
    }
    size_t count = 0, going = 0;
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        const size_t first = group * GROUP_SLOTS;
        const size_t end = first + tags_taken(atomic_load(leaf_tags(leaf, group)));
        for (size_t at = first; at < end; at++) {
            const uint8_t *const entry = slot_entry(freeze_slot(&link_node(leaf)[at]));
            if (unlikely(entry == NULL))
                continue;
            prefetch_far(entry + rebuild->writer.map->config.layout.value_size);
            count++;
            if (likely(at < LISTED))
                rebuild->listed[going++] = (uint16_t)at;
        }
    }
    races_acquire(rebuild->writer.map);
    rebuild->count = count;
    rebuild->going = going;
}

static bool tombstone_if_dead(const htrie_concurrent *map, const uint8_t *entry)
{
    uint64_t word = atomic_load(value_word(entry));
    if (likely(word_is_live(map, word)))
        return false;
    return word == tombstone(map->dead) ||
           atomic_compare_exchange_strong(value_word(entry), &word, tombstone(map->dead)) ||
           word == tombstone(map->dead);
}

/* What dies after this thread has looked goes along, and waits for the next rebuild. */
void hti_linked_leave_dead(struct rebuild *rebuild)
{
    uint64_t dead[(LISTED + 63) / 64] = {0};
    size_t kept = 0;
    for (size_t i = 0; i < rebuild->going; i++) {
        const uint16_t at = rebuild->listed[i];
        if (tombstone_if_dead(rebuild->writer.map, slot_entry(slot_in(rebuild->old, at))))
            dead[at / 64] |= UINT64_C(1) << at % 64;
        else
            rebuild->listed[kept++] = at;
    }
    for (size_t part = 0; kept + rebuild->staying < rebuild->going; part++)
        for (uint64_t bits = dead[part]; bits != 0; bits &= bits - 1)
            rebuild->listed[LISTED - ++rebuild->staying] = (uint16_t)(part * 64 + lowest_bit(bits));
    rebuild->going = kept;
    rebuild->count -= rebuild->staying;
}

size_t hti_linked_mark_staying(const struct rebuild *rebuild)
{
    size_t bytes = 0;
    for (size_t i = 1; i <= rebuild->staying; i++) {
        /* Relaxed: the slot can change no more, and only this workspace's users read the mark. */
        _Atomic slot_t *const place = &link_node(rebuild->old)[rebuild->listed[LISTED - i]];
        const slot_t slot = atomic_load(place);
        atomic_store_explicit(place, slot | LEFT_BEHIND, memory_order_relaxed);
        bytes += entry_cell_size(rebuild->writer.map, slot_entry(slot));
    }
    return bytes;
}

void hti_linked_free_left_behind(struct writer writer, link_t leaf)
{
    for (size_t at = 0; at < leaf_slots(leaf); at++) {
        const slot_t slot = atomic_load(&link_node(leaf)[at]);
        if ((slot & LEFT_BEHIND) != 0)
            entry_free(writer, slot_entry(slot));
    }
}
