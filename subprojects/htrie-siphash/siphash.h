/* SipHash with 64-bit output. The key is 16 bytes; the message may have any alignment. */
#ifndef HTRIE_SIPHASH_H
#define HTRIE_SIPHASH_H

#include <stddef.h>
#include <stdint.h>

uint64_t hti_siphash13(const void *message, size_t len, const uint8_t key[16]);
uint64_t hti_siphash24(const void *message, size_t len, const uint8_t key[16]);

/* SipHash-1-3 of the message with A to Z read as a to z. */
uint64_t hti_siphash13_lowercase(const void *message, size_t len, const uint8_t key[16]);

#endif
