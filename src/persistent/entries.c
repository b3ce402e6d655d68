/*
 * Entries, and who releases what they hold. An entry may end in two more pointers:
 *
 *   [ value | count | offset | key | the value's owner | the key's count ]
 *
 * Adopting a new borrowed key for a value that another version holds too takes a second entry for
 * that one value. Where that can happen, an entry points to the one that releases its value.
 *
 * A new value for a key takes a second entry for that one key. With `release_key`, all the entries
 * of a key point to one count, and the last to go releases it.
 */
#include "persistent/family.h"

struct key_count {
    uint32_t refs;
    uint16_t offset; /* of its cell */
};

static bool has_owners(const struct config *config)
{
    return config->layout.key_form == KEY_BORROWED && config_has(config, HAS_RELEASE);
}

static size_t size_for_key(const struct config *config, size_t len)
{
    const size_t pointers = (size_t)has_owners(config) + config_has(config, HAS_RELEASE_KEY);
    return entry_size(&config->layout, len) + pointers * sizeof(void *);
}

static uint8_t *owner_of(const struct config *config, const uint8_t *entry)
{
    return has_owners(config) ? load_pointer(entry + config->layout.size) : NULL;
}

static uint8_t *key_count_link(const struct config *config, const uint8_t *entry)
{
    return unconst(entry + size_for_key(config, entry_key(&config->layout, entry).len) -
                   sizeof(void *));
}

static struct key_count *key_count_take(struct family *family, const uint8_t *like)
{
    struct key_count *count;
    if (like != NULL) {
        count = load_pointer(key_count_link(&family->config, like));
        count->refs++;
        return count;
    }
    const struct cell cell = family_alloc(family, sizeof *count);
    count = (void *)cell.at;
    if (count != NULL)
        *count = (struct key_count){1, ref_offset(cell.ref)};
    return count;
}

/* Returns whether that was the key's last entry. */
static bool key_count_drop(struct family *family, struct key_count *count)
{
    if (--count->refs != 0)
        return false;
    family_free(family, count, count->offset, sizeof *count);
    return true;
}

uint8_t *hti_entry_make(struct family *family, struct key key, const uint8_t *like)
{
    const struct config *const config = &family->config;
    struct key_count *count = NULL;
    if (config_has(config, HAS_RELEASE_KEY) && (count = key_count_take(family, like)) == NULL)
        return NULL;
    const struct cell cell = family_alloc(family, size_for_key(config, key.len));
    uint8_t *const entry = cell.at;
    if (entry == NULL) {
        if (count != NULL)
            key_count_drop(family, count);
        return NULL;
    }
    entry_put_word(&config->layout, entry, 1);
    entry_put_offset(&config->layout, entry, ref_offset(cell.ref));
    entry_put_key(&config->layout, entry, key.bytes, key.len);
    if (has_owners(config))
        store_pointer(entry + config->layout.size, NULL);
    if (count != NULL)
        store_pointer(key_count_link(config, entry), count);
    return entry;
}

/* Returns whether the key is now to be released. */
static bool let_go_of_key(struct family *family, uint8_t *entry)
{
    if (!config_has(&family->config, HAS_RELEASE_KEY))
        return false;
    return key_count_drop(family, load_pointer(key_count_link(&family->config, entry)));
}

static void entry_free(struct family *family, uint8_t *entry)
{
    const struct config *const config = &family->config;
    family_free(family, entry, entry_offset(&config->layout, entry),
                size_for_key(config, entry_key(&config->layout, entry).len));
}

void hti_entry_unmake(struct family *family, uint8_t *entry)
{
    let_go_of_key(family, entry);
    entry_free(family, entry);
}

void hti_entry_alias(struct family *family, uint8_t *entry, uint8_t *original)
{
    if (!has_owners(&family->config))
        return;
    uint8_t *owner = owner_of(&family->config, original);
    if (owner == NULL)
        owner = original;
    store_pointer(entry + family->config.layout.size, owner);
    family_retain(family, (link_t)owner);
}

void hti_entry_drop(struct family *family, uint8_t *entry, unsigned parts)
{
    const struct config *const config = &family->config;
    while (entry != NULL) {
        const uint32_t refs = entry_word(&config->layout, entry) - 1;
        entry_put_word(&config->layout, entry, refs);
        if (refs != 0)
            return;
        uint8_t *const owner = owner_of(config, entry);
        const unsigned due = (owner == NULL ? parts & HAS_RELEASE : 0) |
                             (let_go_of_key(family, entry) ? parts & HAS_RELEASE_KEY : 0);
        if (config_has(config, due)) {
            family_unlock(family);
            config_release_entry(config, entry, due);
            family_lock(family);
        }
        entry_free(family, entry);
        entry = owner;
    }
}

bool hti_entry_may_hand_over(const struct family *family, const uint8_t *entry)
{
    const struct config *const config = &family->config;
    const uint8_t *const owner = owner_of(config, entry);
    return !config_has(config, HAS_RELEASE) ||
           (entry_word(&config->layout, entry) == 1 &&
            (owner == NULL || entry_word(&config->layout, owner) == 1));
}
