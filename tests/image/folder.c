#define _POSIX_C_SOURCE 200809L
#define _FILE_OFFSET_BITS 64

#include "image/folder.h"

#include <dirent.h>
#include <unistd.h>

#include "support/suite.h"

static char folder[4096];
static bool entered;

int enter_folder(void **state)
{
    (void)state;
    const char *const parent = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/htrie-test-XXXXXX", parent != NULL ? parent : "/tmp");
    entered = mkdtemp(folder) != NULL && chdir(folder) == 0;
    return entered ? 0 : -1;
}

size_t empty_folder(void)
{
    CHECK(entered);
    DIR *const listing = opendir(".");
    CHECK(listing != NULL);
    size_t files = 0;
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;)
        files += unlink(entry->d_name) == 0;
    closedir(listing);
    return files;
}

int leave_folder(void **state)
{
    (void)state;
    if (!entered)
        return -1;
    empty_folder();
    return chdir("..") == 0 ? rmdir(strrchr(folder, '/') + 1) : -1;
}

struct bytes read_file(const char *path)
{
    FILE *const file = fopen(path, "rb");
    CHECK(file != NULL && fseek(file, 0, SEEK_END) == 0);
    const size_t size = (size_t)ftell(file);
    const struct bytes bytes = {malloc(size != 0 ? size : 1), size};
    rewind(file);
    CHECK(bytes.at != NULL && fread(bytes.at, 1, size, file) == size);
    fclose(file);
    return bytes;
}

void write_file(const char *path, const void *bytes, size_t size)
{
    FILE *const file = fopen(path, "wb");
    CHECK(file != NULL && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

void assert_file_holds(const char *path, struct bytes bytes)
{
    const struct bytes found = read_file(path);
    CHECK(bytes_are(found, bytes.at, bytes.size));
    free(found.at);
}

void assert_image_holds(struct bytes bytes, const struct reference *reference)
{
    htrie_image *image;
    assert_ok(htrie_image_open_memory(bytes.at, bytes.size, &image));
    reference_check(reference, image);
    htrie_image_close(image);
}

struct reference numbered_entries(size_t count)
{
    struct reference reference = {0};
    for (size_t n = 0; n < count; n++)
        reference_put(&reference, NTH(n), &(uint64_t){n}, sizeof(uint64_t));
    return reference;
}
