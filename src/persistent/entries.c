/*
 * Entries, and who releases what they hold. An entry may end in two more pointers:
 *
 *   [ value | count | offset | key | the value's share | the key's share ]
 *
 * A new value for a key takes a second entry for that one key, and so does a new borrowed key for a
 * value. A share counts the entries that hold one thing, and the last of them to go releases it.
 * A value has no share until it needs one, which is rare.
 */
#include "persistent/family.h"

struct share {
    uint32_t refs;
    uint16_t offset; /* of its cell */
};

static bool values_are_shared(const struct config *config)
{
    return config->layout.key_form == KEY_BORROWED && config_has(config, HAS_RELEASE);
}

ALWAYS_INLINE size_t size_for_key(const struct config *config, size_t len)
{
    const size_t shares = (size_t)values_are_shared(config) + config_has(config, HAS_RELEASE_KEY);
    return entry_size(&config->layout, len) + shares * sizeof(void *);
}

static struct share *value_share(const struct config *config, const uint8_t *entry)
{
    return values_are_shared(config) ? load_pointer(entry + config->layout.size) : NULL;
}

static uint8_t *key_share_link(const struct config *config, const uint8_t *entry)
{
    return unconst(entry + size_for_key(config, entry_key(&config->layout, entry).len) -
                   sizeof(void *));
}

static struct share *key_share(const struct config *config, const uint8_t *entry)
{
    return config_has(config, HAS_RELEASE_KEY) ? load_pointer(key_share_link(config, entry)) : NULL;
}

static struct share *share_make(struct family *family)
{
    const struct cell cell = family_alloc(family, sizeof(struct share));
    struct share *const share = (void *)cell.at;
    if (share != NULL)
        *share = (struct share){1, ref_offset(cell.ref)};
    return share;
}

static struct share *share_join(struct share *share)
{
    share->refs++;
    return share;
}

/* Returns whether that was the last holder, as it is where there is no share. */
static bool share_leave(struct family *family, struct share *share)
{
    if (share == NULL)
        return true;
    if (--share->refs != 0)
        return false;
    family_free(family, share, share->offset, sizeof *share);
    return true;
}

uint8_t *hti_entry_make(struct family *family, struct key key, const uint8_t *like)
{
    const struct config *const config = &family->config;
    struct share *share = NULL;
    if (config_has(config, HAS_RELEASE_KEY)) {
        share = like != NULL ? share_join(key_share(config, like)) : share_make(family);
        if (share == NULL)
            return NULL;
    }
    const struct cell cell = family_alloc(family, size_for_key(config, key.len));
    uint8_t *const entry = cell.at;
    if (entry == NULL) {
        share_leave(family, share);
        return NULL;
    }
    entry_put_word(&config->layout, entry, 1);
    entry_put_offset(&config->layout, entry, ref_offset(cell.ref));
    entry_put_key(&config->layout, entry, key.bytes, key.len);
    if (values_are_shared(config))
        store_pointer(entry + config->layout.size, NULL);
    if (share != NULL)
        store_pointer(key_share_link(config, entry), share);
    return entry;
}

/* Returns the parts of which this entry was the last holder. */
static unsigned leave_shares(struct family *family, const uint8_t *entry)
{
    return (share_leave(family, value_share(&family->config, entry)) ? HAS_RELEASE : 0U) |
           (share_leave(family, key_share(&family->config, entry)) ? HAS_RELEASE_KEY : 0U);
}

static void entry_free(struct family *family, uint8_t *entry)
{
    const struct config *const config = &family->config;
    family_free(family, entry, entry_offset(&config->layout, entry),
                size_for_key(config, entry_key(&config->layout, entry).len));
}

void hti_entry_unmake(struct family *family, uint8_t *entry)
{
    leave_shares(family, entry);
    entry_free(family, entry);
}

bool hti_entry_alias(struct family *family, uint8_t *entry, uint8_t *original)
{
    const struct config *const config = &family->config;
    if (!values_are_shared(config))
        return true;
    struct share *share = value_share(config, original);
    if (share == NULL && (share = share_make(family)) == NULL)
        return false;
    store_pointer(original + config->layout.size, share);
    store_pointer(entry + config->layout.size, share_join(share));
    return true;
}

void hti_entry_drop(struct family *family, uint8_t *entry, unsigned parts)
{
    const struct config *const config = &family->config;
    if (entry == NULL)
        return;
    const uint32_t refs = entry_word(&config->layout, entry) - 1;
    entry_put_word(&config->layout, entry, refs);
    if (refs != 0)
        return;
    const unsigned due = parts & leave_shares(family, entry);
    if (config_has(config, due)) {
        family_unlock(family);
        config_release_entry(config, entry, due);
        family_lock(family);
    }
    entry_free(family, entry);
}

bool hti_entry_may_hand_over(const struct family *family, const uint8_t *entry)
{
    const struct config *const config = &family->config;
    const struct share *const share = value_share(config, entry);
    return !config_has(config, HAS_RELEASE) ||
           (entry_word(&config->layout, entry) == 1 && (share == NULL || share->refs == 1));
}
