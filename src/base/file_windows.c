/* file.h for Windows. Paths are held in the system's heap, since they may take 64 KB each. */
#include "base/file.h"

#include "base/compiler.h"
#include "base/system.h"

#ifdef _WIN32
#include <errno.h>
#include <htrie/image.h>
#include <wchar.h>
#include <windows.h>

enum {
    MAX_TRANSFER = 1 << 24, /* network drives refuse much larger ones */
    SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
    SPARE_CHARACTERS = 32, /* every path has room for a prefix, or for a temporary name */
};

static HANDLE handle_of(struct file file)
{
    return (HANDLE)file.handle;
}

static bool fail_with(int cause)
{
    errno = cause;
    return false;
}

/* Puts the system's last error in errno. */
static bool fail(void)
{
    switch (GetLastError()) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
    case ERROR_INVALID_NAME:
    case ERROR_BAD_PATHNAME:
    case ERROR_BAD_NETPATH:
    case ERROR_BAD_NET_NAME:
        return fail_with(ENOENT);
    case ERROR_DIRECTORY:
        return fail_with(ENOTDIR);
    case ERROR_ACCESS_DENIED:
        return fail_with(EACCES);
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
    case ERROR_USER_MAPPED_FILE:
        return fail_with(EBUSY);
    case ERROR_WRITE_PROTECT:
        return fail_with(EROFS);
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
        return fail_with(EEXIST);
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
        return fail_with(ENOSPC);
    case ERROR_FILE_TOO_LARGE:
        return fail_with(EFBIG);
    case ERROR_NOT_ENOUGH_MEMORY:
    case ERROR_OUTOFMEMORY:
    case ERROR_COMMITMENT_LIMIT:
        return fail_with(ENOMEM);
    case ERROR_TOO_MANY_OPEN_FILES:
        return fail_with(EMFILE);
    case ERROR_FILENAME_EXCED_RANGE:
        return fail_with(ENAMETOOLONG);
    case ERROR_NO_UNICODE_TRANSLATION:
        return fail_with(EILSEQ);
    default:
        return fail_with(EIO);
    }
}

/* ---- Paths ---- */

static void *heap_take(size_t size)
{
    void *const block = HeapAlloc(GetProcessHeap(), HEAP_ZERO_MEMORY, size);
    if (block == NULL)
        errno = ENOMEM;
    return block;
}

static void heap_give(void *block)
{
    if (block != NULL)
        HeapFree(GetProcessHeap(), 0, block);
}

/* `len` is what the system said that it needs, or 0 if it failed. */
static wchar_t *new_path(size_t len)
{
    if (len != 0)
        return heap_take((len + SPARE_CHARACTERS) * sizeof(wchar_t));
    fail();
    return NULL;
}

/* Keeps the path if the system could fill it in, with `len` characters of the `room` offered. */
static wchar_t *filled(wchar_t *path, DWORD len, DWORD room)
{
    if (len != 0 && len < room)
        return path;
    (void)(len == 0 ? fail() : fail_with(EAGAIN));
    heap_give(path);
    return NULL;
}

/* Puts an absolute path in the form that has no limit of 260 characters. */
static void extend(wchar_t *path)
{
    const bool remote = path[0] == L'\\';
    if (remote && (path[2] == L'?' || path[2] == L'.') && path[3] == L'\\')
        return;
    const wchar_t *const prefix = remote ? L"\\\\?\\UNC" : L"\\\\?\\";
    wmemmove(path + wcslen(prefix), path + remote, wcslen(path + remote) + 1);
    wmemcpy(path, prefix, wcslen(prefix));
}

static wchar_t *whole_path(const char *utf8)
{
    if (utf8[0] == '\0') {
        errno = ENOENT;
        return NULL;
    }
    const int len = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, utf8, -1, NULL, 0);
    wchar_t *const given = new_path((size_t)len);
    if (given == NULL)
        return NULL;
    MultiByteToWideChar(CP_UTF8, 0, utf8, -1, given, len);
    const DWORD room = GetFullPathNameW(given, 0, NULL, NULL);
    wchar_t *whole = new_path(room);
    if (whole != NULL)
        whole = filled(whole, GetFullPathNameW(given, room, whole, NULL), room);
    if (whole != NULL)
        extend(whole);
    heap_give(given);
    return whole;
}

/* Where an open file really is, past any links. */
static wchar_t *final_path(struct file file)
{
    const DWORD room = GetFinalPathNameByHandleW(handle_of(file), NULL, 0, 0) + 1;
    wchar_t *const path = new_path(room - 1);
    if (path == NULL)
        return NULL;
    return filled(path, GetFinalPathNameByHandleW(handle_of(file), path, room, 0), room);
}

/* A new name in the folder that is the first `len` characters of `folder`. With 64 secret bits, a
 * name that is taken is an error like any other. */
static wchar_t *invent_path(const wchar_t *folder, size_t len)
{
    wchar_t *const path = new_path(len);
    if (path == NULL)
        return NULL;
    wmemcpy(path, folder, len);
    wcscat(path, folder[len - 1] == L'\\' ? L".htrie-" : L"\\.htrie-");
    uint64_t bits;
    hti_system_entropy(&bits, 1);
    wchar_t *end = path + wcslen(path);
    for (unsigned shift = 0; shift < 64; shift += 4)
        *end++ = L"0123456789abcdef"[bits >> shift & 15];
    wcscat(path, L".tmp");
    return path;
}

static wchar_t *invent_sibling(const wchar_t *path)
{
    return invent_path(path, (size_t)(wcsrchr(path, L'\\') - path) + 1);
}

/* ---- Reading and writing ---- */

static bool open_regular(struct file *file, const wchar_t *path, DWORD access, uint64_t *size)
{
    /* The flag lets a folder be opened, and so be told from a file that is forbidden. */
    file->handle = (intptr_t)CreateFileW(path, access, SHARE_ALL, NULL, OPEN_EXISTING,
                                         FILE_FLAG_BACKUP_SEMANTICS, NULL);
    if (file->handle == FILE_CLOSED)
        return fail();
    BY_HANDLE_FILE_INFORMATION facts;
    if (GetFileType(handle_of(*file)) != FILE_TYPE_DISK) {
        errno = ENOTSUP;
    } else if (!GetFileInformationByHandle(handle_of(*file), &facts)) {
        fail();
    } else if ((facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0) {
        errno = EISDIR;
    } else {
        *size = (uint64_t)facts.nFileSizeHigh << 32 | facts.nFileSizeLow;
        return true;
    }
    hti_file_close(file);
    return false;
}

bool hti_file_open(struct file *file, const char *path, uint64_t *size)
{
    file->handle = FILE_CLOSED;
    wchar_t *const whole = whole_path(path);
    const bool opened = whole != NULL && open_regular(file, whole, GENERIC_READ, size);
    heap_give(whole);
    return opened;
}

void hti_file_close(struct file *file)
{
    if (file->handle != FILE_CLOSED)
        CloseHandle(handle_of(*file));
    file->handle = FILE_CLOSED;
}

static OVERLAPPED position(uint64_t at)
{
    OVERLAPPED place = {0};
    place.Offset = (DWORD)at;
    place.OffsetHigh = (DWORD)(at >> 32);
    return place;
}

htrie_status hti_file_read(struct file file, uint64_t at, void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        OVERLAPPED place = position(at + done);
        DWORD got = 0;
        if (!ReadFile(handle_of(file), (uint8_t *)bytes + done,
                      (DWORD)min_size(size - done, MAX_TRANSFER), &got, &place) &&
            GetLastError() != ERROR_HANDLE_EOF) {
            fail();
            return HTRIE_EIO;
        }
        if (got == 0) {
            errno = EIO;
            return HTRIE_ETRUNCATED;
        }
        done += got;
    }
    return HTRIE_OK;
}

bool hti_file_write(struct file file, uint64_t at, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        OVERLAPPED place = position(at + done);
        DWORD put = 0;
        if (!WriteFile(handle_of(file), (const uint8_t *)bytes + done,
                       (DWORD)min_size(size - done, MAX_TRANSFER), &put, &place))
            return fail();
        if (put == 0)
            return fail_with(ENOSPC);
        done += put;
    }
    return true;
}

const void *hti_file_map(struct file file, size_t size)
{
    const HANDLE mapping = CreateFileMappingW(handle_of(file), NULL, PAGE_READONLY, 0, 0, NULL);
    const void *const bytes =
        mapping != NULL ? MapViewOfFile(mapping, FILE_MAP_READ, 0, 0, size) : NULL;
    if (bytes == NULL)
        fail();
    if (mapping != NULL)
        CloseHandle(mapping);
    return bytes;
}

void hti_file_unmap(const void *bytes, size_t size)
{
    (void)size;
    UnmapViewOfFile(bytes);
}

/* ---- Temporary files ---- */

static bool create(struct file *file, const wchar_t *path, DWORD flags, void *security)
{
    SECURITY_ATTRIBUTES attributes = {sizeof attributes, security, FALSE};
    /* A file that stays must be readable from the moment that it has its final name. */
    const DWORD share = (flags & FILE_FLAG_DELETE_ON_CLOSE) != 0 ? 0 : SHARE_ALL;
    file->handle = (intptr_t)CreateFileW(path, GENERIC_READ | GENERIC_WRITE | DELETE, share,
                                         &attributes, CREATE_NEW, flags, NULL);
    return file->handle != FILE_CLOSED || fail();
}

static wchar_t *temporary_folder(void)
{
    const DWORD room = GetTempPathW(0, NULL);
    wchar_t *path = new_path(room);
    if (path != NULL)
        path = filled(path, GetTempPathW(room, path), room);
    if (path != NULL)
        extend(path);
    return path;
}

bool hti_file_open_scratch(struct file *file, const char *folder)
{
    file->handle = FILE_CLOSED;
    wchar_t *const place = folder != NULL ? whole_path(folder) : temporary_folder();
    wchar_t *const path = place != NULL ? invent_path(place, wcslen(place)) : NULL;
    const bool made = path != NULL && create(file, path, FILE_FLAG_DELETE_ON_CLOSE, NULL);
    heap_give(path);
    heap_give(place);
    return made;
}

/* ---- Replacing a file ---- */

static bool is_read_only(const wchar_t *path)
{
    const DWORD attributes = GetFileAttributesW(path);
    return attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_READONLY) != 0;
}

static void set_read_only(const wchar_t *path, bool read_only)
{
    const DWORD others = GetFileAttributesW(path) & ~(DWORD)FILE_ATTRIBUTE_READONLY;
    SetFileAttributesW(path, read_only ? others | FILE_ATTRIBUTE_READONLY : others);
}

/* Sets `*security` to the file's access list, or to NULL where the file system has none. */
static bool read_access(struct file file, void **security)
{
    DWORD size = 0;
    GetKernelObjectSecurity(handle_of(file), DACL_SECURITY_INFORMATION, NULL, 0, &size);
    if (size == 0)
        return true;
    *security = heap_take(size);
    return *security != NULL && (GetKernelObjectSecurity(handle_of(file), DACL_SECURITY_INFORMATION,
                                                         *security, size, &size) ||
                                 fail());
}

/* Follows links to the file that is to be replaced, if there is one, and reads its access list. */
static bool locate(struct replacement *replacement, void **security)
{
    struct file old;
    uint64_t size;
    if (!open_regular(&old, replacement->target, READ_CONTROL | FILE_READ_ATTRIBUTES, &size)) {
        /* A name that has attributes, and yet leads to no file, is a link to nothing. */
        return errno == ENOENT &&
               GetFileAttributesW(replacement->target) == INVALID_FILE_ATTRIBUTES;
    }
    if ((GetFileAttributesW(replacement->target) & FILE_ATTRIBUTE_REPARSE_POINT) != 0) {
        heap_give(replacement->target);
        replacement->target = final_path(old);
    }
    const bool known = replacement->target != NULL && read_access(old, security);
    replacement->read_only = known && is_read_only(replacement->target);
    hti_file_close(&old);
    return known;
}

bool hti_replacement_begin(struct replacement *replacement, const char *path)
{
    *replacement = (struct replacement){.file = {FILE_CLOSED}, .target = whole_path(path)};
    void *security = NULL;
    wchar_t *const temporary = replacement->target != NULL && locate(replacement, &security)
                                   ? invent_sibling(replacement->target)
                                   : NULL;
    const bool made =
        temporary != NULL && create(&replacement->file, temporary, FILE_ATTRIBUTE_NORMAL, security);
    heap_give(security);
    if (made) {
        replacement->temporary = temporary;
        return true;
    }
    heap_give(temporary);
    hti_replacement_abandon(replacement);
    return false;
}

/* Renames as POSIX does, over a file that is open. It takes Windows 10 and NTFS, and for a file
 * that is read-only, version 1809. */
static bool rename_over(struct file file, const wchar_t *target, bool read_only)
{
    /* Older headers lack FileRenameInfoEx and its flags. */
    enum {
        RENAME_INFO_EX = 22,
        REPLACE_IF_EXISTS = 1,
        POSIX_SEMANTICS = 2,
        IGNORE_READONLY = 0x40
    };
    const DWORD flags = REPLACE_IF_EXISTS | POSIX_SEMANTICS | (read_only ? IGNORE_READONLY : 0);
    const size_t bytes = wcslen(target) * sizeof *target, size = sizeof(FILE_RENAME_INFO) + bytes;
    FILE_RENAME_INFO *const request = heap_take(size);
    if (request == NULL)
        return false;
    memcpy(request, &flags, sizeof flags);
    request->FileNameLength = (DWORD)bytes;
    memcpy((uint8_t *)request + offsetof(FILE_RENAME_INFO, FileName), target, bytes);
    const bool done = SetFileInformationByHandle(
        handle_of(file), (FILE_INFO_BY_HANDLE_CLASS)RENAME_INFO_EX, request, (DWORD)size);
    heap_give(request);
    return done;
}

static bool move(const wchar_t *from, const wchar_t *to)
{
    return MoveFileExW(from, to, MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH) || fail();
}

/* Elsewhere a file that is mapped cannot be replaced, but it can be moved out of the way. */
static bool move_over(const wchar_t *from, const wchar_t *to)
{
    if (move(from, to))
        return true;
    if ((errno != EACCES && errno != EBUSY) ||
        (GetFileAttributesW(to) & (FILE_ATTRIBUTE_READONLY | FILE_ATTRIBUTE_DIRECTORY)) != 0)
        return false;
    wchar_t *const aside = invent_sibling(to);
    bool done = aside != NULL && move(to, aside);
    if (done) {
        done = move(from, to);
        (void)(done ? DeleteFileW(aside) : MoveFileExW(aside, to, 0));
    }
    heap_give(aside);
    return done;
}

bool hti_replacement_commit(struct replacement *replacement)
{
    const HANDLE handle = handle_of(replacement->file);
    bool done = FlushFileBuffers(handle) || fail();
    const bool renamed =
        done && rename_over(replacement->file, replacement->target, replacement->read_only);
    if (renamed) {
        done = FlushFileBuffers(handle) || fail();
    } else if (done) {
        hti_file_close(&replacement->file);
        if (replacement->read_only)
            set_read_only(replacement->target, false);
        done = move_over(replacement->temporary, replacement->target);
    }
    /* On whichever file has the name now. */
    if (replacement->read_only)
        set_read_only(replacement->target, true);
    hti_replacement_abandon(replacement);
    return done;
}

void hti_replacement_abandon(struct replacement *replacement)
{
    hti_file_close(&replacement->file);
    /* After a commit, no file has this name. */
    if (replacement->temporary != NULL)
        DeleteFileW(replacement->temporary);
    heap_give(replacement->temporary);
    heap_give(replacement->target);
    replacement->temporary = replacement->target = NULL;
}
#endif
