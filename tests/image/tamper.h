/* Altering images as docs/format.md describes them, and reading whatever results. */
#ifndef TESTS_IMAGE_TAMPER_H
#define TESTS_IMAGE_TAMPER_H

#include "image/reference.h"
#include "support/dice.h"

enum header_offset {
    AT_VERSION = 8,
    AT_HASH = 12,
    AT_REQUIRED = 16,
    AT_OPTIONAL = 20,
    AT_SIZE = 24,
    AT_COUNT = 32,
    AT_RECORDS_END = 40,
    AT_GROUPS = 48,
    AT_SEED = 56,
    AT_ALIGN = 72,
    AT_OFFSET_SIZE = 76,
    AT_RESERVED = 80,
    AT_HEADER_CHECKSUM = 120,
    AT_RECORDS = 128,
};

uint64_t get_number(struct bytes image, size_t at, size_t size);
void put_number(struct bytes image, size_t at, uint64_t number, size_t size);
size_t groups_at(struct bytes image);

/* Makes both checksums right. */
void reseal(struct bytes image);

/* Makes one random change, and reseals. */
void tamper(struct bytes image, struct dice *dice);

/* Makes every reading call, and checks that no answer lies outside the bytes. If the image
 * verifies, its answers must also agree. Returns the status of opening, or else of verifying. */
htrie_status probe_image(struct bytes bytes);

#endif
