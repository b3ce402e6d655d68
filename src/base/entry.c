#include "base/entry.h"

#include "base/memory.h"

/* No type's alignment exceeds the lowest set bit of its size. */
static size_t natural_align(size_t size, size_t limit)
{
    return min_size(size & (0 - size), limit);
}

void hti_layout_arrange(struct layout *layout, bool with_word)
{
    const uint32_t word = with_word ? 4 : 0;
    layout->has_word = with_word;
    layout->align = (uint8_t)max_size(natural_align(layout->value_size, MEMORY_ALIGN), 8);
    if (layout->key_form == KEY_COUNTED) {
        layout->word_at = layout->value_size;
        layout->key_at = layout->word_at + word;
        layout->size = layout->key_at + 2; /* the length and the NUL */
        return;
    }
    const bool fixed = layout->key_form == KEY_FIXED;
    const size_t key_align = fixed ? natural_align(layout->key_size, 8) : alignof(void *);
    layout->key_at = (uint32_t)round_up(layout->value_size, key_align);
    layout->word_at = layout->key_at + (fixed ? layout->key_size : (uint32_t)sizeof(void *) + 4);
    layout->size = (uint32_t)round_up(layout->word_at + word, layout->align);
}
