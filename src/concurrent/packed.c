/* Freezing a packed leaf, by backups of its values. packed.h has the protocol. */
#include "concurrent/rebuild.h"

struct backup *hti_backup_alloc(struct writer writer, link_t leaf)
{
    struct cell cell = hti_cell_alloc(writer.workspace, FOR_NODES, backup_size(leaf));
    if (cell.at == NULL)
        cell = hti_standby_borrow(writer.map, link_bits(leaf), STANDBY_BACKUP);
    struct backup *const backup = (void *)cell.at;
    if (backup != NULL)
        backup->offset = ref_offset(cell.ref);
    return backup;
}

void hti_backup_free(struct writer writer, link_t leaf, struct backup *backup)
{
    if (backup != NULL)
        hti_standby_free(writer, link_bits(leaf), STANDBY_BACKUP, (uint8_t *)backup,
                         backup->offset);
}

/* What a thread needs to freeze a packed leaf's values. It adds a backup at the first live one. */
struct freezing {
    struct writer writer;
    link_t leaf;
    struct backup *backup;
    struct backup *spare; /* allocated, and not yet added */
    bool failed;          /* there is no memory for that */
};

/* It leaves none if the marks have run out. */
static NEVER_INLINE void add_backup(struct freezing *freezing)
{
    const struct writer writer = freezing->writer;
    const link_t leaf = freezing->leaf;
    if (freezing->spare == NULL)
        freezing->spare = hti_backup_alloc(writer, leaf);
    struct backup *const backup = freezing->spare;
    freezing->failed = backup == NULL;
    if (backup == NULL)
        return;
    struct backup *newest = atomic_load(leaf_backups(leaf));
    do {
        backup->next = newest;
        backup->mark = (newest != NULL ? newest->mark : tombstone(writer.map->dead)) + 1;
        if (!word_is_mark(writer.map->dead, backup->mark)) {
            hti_system_yield();
            return;
        }
    } while (!atomic_compare_exchange_weak(leaf_backups(leaf), &newest, backup));
    freezing->backup = backup;
    freezing->spare = NULL;
}

/* Returns whether the pair is live for ever, unless it fails. `value` is that of the slot `at`. */
ALWAYS_INLINE bool freeze_pair(struct freezing *freezing, _Atomic uint64_t *value, size_t at,
                               uint64_t dead)
{
    for (;;) {
        uint64_t word = atomic_load(value);
        if (word == dead) {
            if (likely(atomic_compare_exchange_strong(value, &word, tombstone(dead))))
                return false;
        } else if (unlikely(word_is_frozen(dead, word))) {
            return word != tombstone(dead);
        } else if (likely(freezing->backup != NULL)) {
            struct backup *const backup = freezing->backup;
            atomic_init(&backup->values[at], word);
            if (likely(atomic_compare_exchange_strong(value, &word, backup->mark)))
                return true;
        } else if (freezing->failed) {
            return true;
        } else {
            add_backup(freezing);
        }
    }
}

bool hti_packed_freeze(struct rebuild *rebuild, struct backup *spare)
{
    const link_t leaf = rebuild->old;
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        prefetch(leaf_pair(leaf, group * GROUP_SLOTS));
        freeze_tags(leaf_tags(leaf, group));
    }
    struct freezing freezing = {rebuild->writer, leaf, NULL, spare, false};
    const uint64_t dead = rebuild->writer.map->dead;
    size_t going = 0, unlisted = 0;
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        size_t at = group * GROUP_SLOTS;
        const size_t end = at + tags_taken(atomic_load(leaf_tags(leaf, group)));
        for (struct pair *pair = leaf_pair(leaf, at); at < end; at++, pair++) {
            if (!freeze_pair(&freezing, &pair->value, at, dead))
                continue;
            if (likely(at < LISTED))
                rebuild->listed[going++] = (uint16_t)at;
            else
                unlisted++;
        }
    }
    rebuild->count = going + unlisted;
    rebuild->going = going;
    hti_backup_free(rebuild->writer, leaf, freezing.spare);
    return !freezing.failed;
}
