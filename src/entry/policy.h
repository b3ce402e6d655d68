/*
 * A hot operation is written once, as an inline function of a policy. A specialisation is a
 * function that calls it with a constant policy, from which the compiler strips every other case.
 */
#ifndef HTRIE_ENTRY_POLICY_H
#define HTRIE_ENTRY_POLICY_H

#include "entry/hash.h"

enum { ANY_FORM = KEY_BORROWED + 1, ANY_TRAITS = UINT8_MAX };

/* What a specialisation knows of the containers and the keys that it serves. */
struct policy {
    uint8_t key_form; /* enum key_form, or ANY_FORM */
    uint8_t key_size; /* 4 or 8 for an integer, and otherwise 0 */
    bool short_keys;  /* none is longer than SHORT_KEY */
    bool open;        /* the caller has just read its view, and found it open */
    uint8_t has;      /* enum trait: those that every such container has, */
    uint8_t may_have; /* and those that some have */
};

/* For code that serves every container, and so decides as it runs. */
#define GENERIC_POLICY ((struct policy){.key_form = ANY_FORM, .may_have = ANY_TRAITS})

ALWAYS_INLINE bool policy_is_generic(struct policy policy)
{
    return policy.may_have == ANY_TRAITS;
}

/* Whether hashing or comparing a key may take a call. */
ALWAYS_INLINE bool policy_may_call(struct policy policy)
{
    return !policy.short_keys && policy.key_size == 0;
}

/* Whether the container has any of these traits. */
ALWAYS_INLINE bool policy_has(struct policy policy, const struct config *config, unsigned traits)
{
    return (policy.has & traits) != 0 || config_has(config, policy.may_have & traits);
}

ALWAYS_INLINE enum key_form policy_key_form(struct policy policy, const struct config *config)
{
    return policy.key_form != ANY_FORM ? policy.key_form : config->layout.key_form;
}

/* The key, with what the policy says of its length made known to the compiler. */
ALWAYS_INLINE struct key policy_key(struct policy policy, const void *bytes, size_t len)
{
    assume(!policy.short_keys || len <= SHORT_KEY);
    return (struct key){bytes, policy.key_size != 0 ? policy.key_size : len};
}

/* Whether keys that all have this size have a hash of their own, which is quicker. */
ALWAYS_INLINE bool is_integer_size(size_t key_size)
{
    return key_size == sizeof(uint32_t) || key_size == sizeof(uint64_t);
}

ALWAYS_INLINE uint64_t key_integer(struct key key)
{
    return key.len == sizeof(uint32_t) ? load32(key.bytes) : load64(key.bytes);
}

/* The first generation, for a checked key. */
ALWAYS_INLINE uint64_t policy_hash(struct policy policy, const struct config *config,
                                   struct key key)
{
    if (policy_has(policy, config, HAS_HASH))
        return hash_by_callback(config, key_or_empty(key.bytes), key.len);
    if (policy.key_size != 0 || (policy_is_generic(policy) &&
                                 config->layout.key_form == KEY_FIXED && is_integer_size(key.len)))
        return htrie_hash_integer_(config->secret, key_integer(key));
    return hash_default(config, key.bytes, key.len);
}

#endif
