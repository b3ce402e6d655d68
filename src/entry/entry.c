/* Handing stored keys and values back. */
#include "entry/entry.h"

const uint8_t *hti_entry_of_slot(const struct layout *layout, const void *slot)
{
    const uint8_t *const at = slot;
    if (layout->value_form != VALUE_NONE || at == NULL)
        return at;
    if (layout->key_form == KEY_BORROWED)
        return NULL;
    if (layout->key_form == KEY_FIXED)
        return at - layout->key_at;
    /* The length has one byte or five, and only one of the two leaves the entry aligned. */
    const uint8_t *const if_short = at - 1 - layout->key_at;
    return padding_at(if_short, layout->align) == 0 ? if_short : if_short - sizeof(uint32_t);
}

const void *hti_key_of(const struct layout *layout, const void *slot, size_t *len)
{
    const uint8_t *const entry = layout != NULL ? hti_entry_of_slot(layout, slot) : NULL;
    const struct key key = entry != NULL ? entry_key(layout, entry) : (struct key){NULL, 0};
    if (len != NULL)
        *len = key.len;
    return key.bytes;
}

htrie_status hti_entry_copy_key(const struct layout *layout, const uint8_t *entry, void *out,
                                size_t *len)
{
    const struct key key = entry_key_as_given(layout, entry);
    const bool prefixed = layout->key_form == KEY_PREFIXED;
    if (out != NULL && prefixed && len == NULL)
        return HTRIE_EINVAL;
    const bool fits = out == NULL || !prefixed || *len > key.len;
    if (len != NULL)
        *len = key.len;
    if (out != NULL && layout->key_form == KEY_BORROWED)
        store_pointer(out, key.bytes);
    else if (out != NULL && fits)
        memmove(out, key.bytes, key.len + prefixed);
    return fits ? HTRIE_OK : HTRIE_ETOOBIG;
}

htrie_status hti_entry_put_bytes(uint8_t *entry, const void *value, size_t size)
{
    memmove(entry, value, size);
    return HTRIE_OK;
}

void hti_entry_exchange(const struct layout *layout, uint8_t *entry, const void *value, void *old)
{
    const uint8_t *const bytes = layout->value_form == VALUE_POINTER ? (const void *)&value : value;
    if (old == NULL) {
        entry_put_value(layout, entry, value);
        return;
    }
    /* A piece at a time, since `old` may be where the new value is. */
    uint8_t piece[256];
    for (size_t at = 0; at < layout->value_size; at += sizeof piece) {
        const size_t size = min_size(layout->value_size - at, sizeof piece);
        memcpy(piece, entry + at, size);
        memmove(entry + at, bytes + at, size);
        memcpy((uint8_t *)old + at, piece, size);
    }
}
