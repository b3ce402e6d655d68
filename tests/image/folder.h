/* Files for the suites, which run inside a temporary folder. */
#ifndef TESTS_IMAGE_FOLDER_H
#define TESTS_IMAGE_FOLDER_H

#include "image/reference.h"

/* A group's set-up and tear-down. */
int enter_folder(void **state);
int leave_folder(void **state);

/* Removes every file in the folder, and returns how many there were. */
size_t empty_folder(void);

struct bytes read_file(const char *path);
void write_file(const char *path, const void *bytes, size_t size);
void assert_file_holds(const char *path, struct bytes bytes);

/* Opens the bytes, checks them with reference_check, and closes them. */
void assert_image_holds(struct bytes bytes, const struct reference *reference);

/* "key0", "key1" and so on, each with its number as a uint64_t. */
struct reference numbered_entries(size_t count);

#endif
