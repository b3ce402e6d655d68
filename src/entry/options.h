/* Checking the caller's options, and what a container keeps of them. */
#ifndef HTRIE_ENTRY_OPTIONS_H
#define HTRIE_ENTRY_OPTIONS_H

#include "entry/entry.h"
#include "entry/hash.h"

struct config {
    struct layout layout;
    struct hasher hasher;
    htrie_release_fn release;
};

struct settings {
    htrie_options options; /* whole, whatever the caller's size */
    htrie_allocator allocator;
};

/* `more_flags` are those that this container knows beyond the common ones. */
htrie_status hti_settings_read(struct settings *settings, const htrie_options *options,
                               uint32_t more_flags);

/* The layout is left for the container to arrange. */
void hti_config_init(struct config *config, const htrie_options *options);

/* The bytes of a caller's size-prefixed struct; 0 if `declared` cannot be a size. */
size_t hti_struct_size(uint32_t declared, size_t first_release);

/* Whether values can go from one container to another. One that releases values takes only its own
 * copies: the originals are still the other's, or its user's. */
static inline bool configs_can_copy(const struct config *to, const struct config *from,
                                    htrie_copy_fn copy)
{
    return layouts_share_values(&to->layout, &from->layout) &&
           (copy != NULL || to->release == NULL);
}

static inline void config_release(const struct config *config, const uint8_t *entry)
{
    config->release(entry_value(&config->layout, entry), config->hasher.ctx);
}

ALWAYS_INLINE bool config_has_key(const struct config *config, const uint8_t *entry,
                                  const void *key, size_t len)
{
    const struct key stored = entry_key(&config->layout, entry);
    return keys_equal(&config->hasher, stored.bytes, stored.len, key, len);
}

static inline uint64_t config_hash_entry(const struct config *config, enum generation generation,
                                         const uint8_t *entry)
{
    const struct key key = entry_key(&config->layout, entry);
    return hti_hash(&config->hasher, generation, key.bytes, key.len);
}

#endif
