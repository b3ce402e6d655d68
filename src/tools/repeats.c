#include "tools/repeats.h"

#include <errno.h>
#include <htrie/private/hash.h>
#include <stdlib.h>

#include "base/compiler.h"

enum {
    DIGEST_SIZE = 16, /* so that no two keys agree by chance */
    LONG_KEY = KEY_HEAD + DIGEST_SIZE,
    LINES_ONLY = UINT8_MAX, /* as a length: the record only moves the line on */
    BLOCK_BYTES = (1 << 20) - sizeof(uint32_t),
    /* A pass keeps 30 bytes for each of its keys, so these hold the search to what a build takes.
     */
    PASS_KEYS = 1 << 20,
    MAX_PASSES = 8,
};

/* Records of [ lines since the last | length | the key, or its head and digest ]. */
struct log_block {
    uint32_t used;
    uint8_t bytes[BLOCK_BYTES];
};

/* Half of a digest. Inline, since a search hashes each key once in every pass. */
ALWAYS_INLINE uint64_t hash_with(unsigned half, const void *key, size_t len)
{
    const uint64_t secret = half == 1 ? UINT64_C(0x2d358dccaa6c78a5) : UINT64_C(0x8bb84b93962eacc9);
    return len <= 16 ? htrie_hash_short_(secret, key, len) : htrie_hash_medium_(secret, key, len);
}

struct key_log key_log_start(const char *temp_dir)
{
    struct log_block *const block = calloc(1, sizeof *block);
    return (struct key_log){.temp_dir = temp_dir,
                            .file = {FILE_CLOSED},
                            .block = block,
                            .failure = block != NULL ? 0 : ENOMEM};
}

void key_log_free(struct key_log *log)
{
    hti_file_close(&log->file);
    free(log->block);
}

/* Returns where the record's key goes, or NULL. A failure gives the disk's room back. */
static uint8_t *append(struct key_log *log, uint8_t lines, uint8_t len)
{
    struct log_block *const block = log->block;
    if (log->failure != 0)
        return NULL;
    if (block->used + 2 + LONG_KEY > BLOCK_BYTES) {
        if ((log->blocks == 0 && !hti_file_open_scratch(&log->file, log->temp_dir)) ||
            !hti_file_write(log->file, log->blocks * sizeof *block, block, sizeof *block)) {
            log->failure = errno;
            hti_file_close(&log->file);
            return NULL;
        }
        log->blocks++;
        block->used = 0;
    }
    uint8_t *const record = block->bytes + block->used;
    record[0] = lines;
    record[1] = len;
    block->used += 2U + (len != LINES_ONLY ? len : 0U);
    return record + 2;
}

void key_log_add(struct key_log *log, struct span key, uint64_t line)
{
    uint64_t lines = line - log->last_line;
    log->last_line = line;
    log->keys++;
    for (; lines > UINT8_MAX; lines -= UINT8_MAX)
        append(log, UINT8_MAX, LINES_ONLY);
    const size_t head = min_size(key.len, KEY_HEAD);
    uint8_t *const out = append(log, (uint8_t)lines, (uint8_t)(key.len > head ? LONG_KEY : head));
    if (out == NULL)
        return;
    memcpy(out, key.bytes, head);
    if (key.len > head) {
        const uint64_t digest[] = {hash_with(1, key.bytes, key.len),
                                   hash_with(2, key.bytes, key.len)};
        memcpy(out + head, digest, sizeof digest);
    }
}

struct log_reader {
    const struct key_log *log;
    struct log_block *spare;
    const struct log_block *block;
    uint64_t next_block;
    size_t at;
    bool failed;

    const uint8_t *key; /* of the current record */
    size_t len;
    uint64_t line;
};

static bool next_block(struct log_reader *reader)
{
    const struct key_log *const log = reader->log;
    const uint64_t index = reader->next_block++;
    reader->at = 0;
    reader->block = index < log->blocks ? reader->spare : log->block;
    if (index < log->blocks)
        reader->failed = hti_file_read(log->file, index * sizeof *reader->spare, reader->spare,
                                       sizeof *reader->spare) != HTRIE_OK;
    return index <= log->blocks && !reader->failed;
}

static bool next_key(struct log_reader *reader)
{
    for (;;) {
        while (reader->block == NULL || reader->at == reader->block->used)
            if (!next_block(reader))
                return false;
        const uint8_t *const record = reader->block->bytes + reader->at;
        reader->line += record[0];
        reader->key = record + 2;
        reader->len = record[1] != LINES_ONLY ? record[1] : 0;
        reader->at += 2 + reader->len;
        if (record[1] != LINES_ONLY)
            return true;
    }
}

struct search {
    struct repeats *repeats;
    uint8_t first[LONG_KEY]; /* as it was logged */
    size_t first_len;
};

/* Looks among the keys whose hash falls to this pass. */
static bool search_pass(struct search *search, struct log_reader reader, uint64_t pass,
                        uint64_t passes)
{
    struct repeats *const repeats = search->repeats;
    htrie *seen;
    htrie_status status = htrie_create(
        HTRIE_OPTIONS(.flags = HTRIE_PACKED | HTRIE_NO_VALUES, .key_size = DIGEST_SIZE), &seen);
    while (status >= 0 && next_key(&reader)) {
        const uint64_t hash = hash_with(1, reader.key, reader.len);
        if ((hash >> 32) * passes >> 32 != pass)
            continue;
        const uint64_t digest[] = {hash, hash_with(2, reader.key, reader.len)};
        status = htrie_add(seen, digest, sizeof digest, NULL);
        if (status == HTRIE_EXISTS && (repeats->count++ == 0 || reader.line < repeats->line)) {
            repeats->line = reader.line;
            search->first_len = reader.len;
            memcpy(search->first, reader.key, reader.len);
        }
    }
    const int cause = status < 0 ? ENOMEM : errno;
    htrie_destroy(seen);
    errno = cause;
    return status >= 0 && !reader.failed;
}

static bool describe_first(const struct search *search, struct log_reader reader)
{
    struct repeats *const repeats = search->repeats;
    repeats->head_len = min_size(search->first_len, KEY_HEAD);
    repeats->is_cut = search->first_len > KEY_HEAD;
    memcpy(repeats->head, search->first, repeats->head_len);
    while (next_key(&reader))
        if (reader.len == search->first_len && memcmp(reader.key, search->first, reader.len) == 0)
            break;
    repeats->earlier_line = reader.line;
    return !reader.failed;
}

bool key_log_find_repeats(const struct key_log *log, struct repeats *repeats)
{
    *repeats = (struct repeats){0};
    struct log_block *const spare = log->failure == 0 ? malloc(sizeof *spare) : NULL;
    if (spare == NULL) {
        errno = log->failure != 0 ? log->failure : ENOMEM;
        return false;
    }
    const struct log_reader start = {.log = log, .spare = spare};
    struct search search = {.repeats = repeats};
    const uint64_t passes =
        log->keys / PASS_KEYS < MAX_PASSES ? log->keys / PASS_KEYS + 1 : MAX_PASSES;
    bool done = true;
    for (uint64_t pass = 0; pass < passes && done; pass++)
        done = search_pass(&search, start, pass, passes);
    done = done && (repeats->count == 0 || describe_first(&search, start));
    const int cause = errno;
    free(spare);
    errno = cause;
    return done;
}
