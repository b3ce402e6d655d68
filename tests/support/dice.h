/* A source of choices: a seeded generator, or a fuzzer's input. */
#ifndef TESTS_DICE_H
#define TESTS_DICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct dice {
    uint64_t state;
    const uint8_t *script; /* read first; the generator takes over where it ends */
    size_t script_left;
};

static inline uint64_t dice_bits(struct dice *dice)
{
    uint64_t bits = dice->state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

/* From 0 to sides - 1. */
static inline size_t roll(struct dice *dice, size_t sides)
{
    if (dice->script_left == 0)
        return (size_t)(dice_bits(dice) % sides);
    size_t value = 0;
    for (size_t reach = sides - 1; reach != 0 && dice->script_left != 0; reach >>= 8) {
        value = value << 8 | *dice->script++;
        dice->script_left--;
    }
    return value % sides;
}

static inline bool one_in(struct dice *dice, size_t n)
{
    return roll(dice, n) == n - 1;
}

#endif
