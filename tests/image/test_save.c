/* Saving, when the disk is full, a system call fails, or the process is killed. */
#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#include <sys/xattr.h>
#endif

#include "image/faults.h"
#include "image/folder.h"
#include "support/suite.h"

static struct reference entries;
static struct bytes old_image, new_image;

/* A few runs, a large value, and long keys that can be told apart only by reading the spill. */
static int set_up(void **state)
{
    static uint8_t bytes[5000];
    old_image = reference_image(&entries, 0);
    for (size_t n = 0; n < 200; n++)
        reference_put(&entries, NTH(n), bytes, n == 50 ? sizeof bytes : 700);
    for (bytes[2999] = 1; bytes[2999] <= 3; bytes[2999]++)
        reference_put(&entries, bytes, 3000, "long", 4);
    new_image = reference_image(&entries, 0);
    return enter_folder(state);
}

static int tear_down(void **state)
{
    free(old_image.at);
    free(new_image.at);
    reference_free(&entries);
    return leave_folder(state);
}

/* An add that fails must give the cause, and work when it is tried again. */
static htrie_image_builder *full_builder(void)
{
    htrie_image_builder *builder;
    assert_ok(htrie_image_builder_create(HTRIE_IMAGE_OPTIONS(.buffer_size = 1, .temp_dir = "."),
                                         &builder));
    for (size_t i = 0; i < entries.count; i++) {
        const struct pair pair = entries.pairs[i * 17 % entries.count];
        htrie_status status;
        while ((status = htrie_image_builder_add(builder, pair.key.at, pair.key.size, pair.value.at,
                                                 pair.value.size)) != HTRIE_OK) {
            assert_true(status == HTRIE_EIO && faults.cause != 0 && errno == faults.cause);
            faults.fail_call = 0;
        }
    }
    return builder;
}

static void put_old_image(void)
{
    empty_folder();
    write_file("image", old_image.at, old_image.size);
}

/* The first descriptor that is not open. */
static int lowest_free(void)
{
    const int descriptor = dup(0);
    close(descriptor);
    return descriptor;
}

TEST(the_file_is_synced_then_renamed_then_its_folder_is_synced)
{
    htrie_image_builder *builder;
    assert_ok(htrie_image_builder_create(NULL, &builder));
    for (int system = 0; system < 3; system++) {
        faults = (struct faults){.no_unnamed = system == 1, .no_links = system == 2};
        assert_ok(htrie_image_builder_save(builder, "image"));
        assert_true(strcmp(faults.trace, "OWSRD") == 0 ||
                    (system == 0 && strcmp(faults.trace, "OLOWSLRD") == 0));
        assert_file_holds("image", old_image);
        assert_int_equal(empty_folder(), 1);
    }
    htrie_image_builder_destroy(builder);
}

TEST(a_failed_add_loses_nothing)
{
    for (size_t call = 1, calls = 1; call <= calls; call++) {
        faults = (struct faults){
            .fail_call = call, .cause = ENOSPC, .lasting = true, .no_unnamed = call % 2};
        htrie_image_builder *const builder = full_builder();
        calls = faults.calls;
        faults = (struct faults){0};
        const struct bytes bytes = written_by(builder);
        assert_true(calls > 50 && bytes_are(bytes, new_image.at, new_image.size));
        free(bytes.at);
        htrie_image_builder_destroy(builder);
        assert_int_equal(empty_folder(), 0);
    }
}

TEST(a_failed_save_keeps_the_old_image_and_tells_the_cause)
{
    const int first_free = lowest_free();
    htrie_image_builder *const builder = full_builder();
    for (int named = 0; named < 2; named++) {
        size_t call = 0;
        for (bool failed = true; failed;) {
            put_old_image();
            faults = (struct faults){
                .fail_call = ++call, .cause = ENOSPC, .lasting = true, .no_unnamed = named};
            const htrie_status status = htrie_image_builder_save(builder, "image");
            failed = faults.calls >= call;
            assert_true(failed ? status == HTRIE_EIO && errno == ENOSPC : status == HTRIE_OK);
            assert_file_holds("image", strchr(faults.trace, 'D') != NULL ? new_image : old_image);
            assert_int_equal(empty_folder(), 1);
        }
        assert_true(call > 20);
    }
    htrie_image_builder_destroy(builder);
    assert_int_equal(lowest_free(), first_free);
}

/* A fault that passes must not be forgotten because later calls succeed. */
TEST(one_failed_read_fails_the_whole_write)
{
    faults = (struct faults){0};
    htrie_image_builder *const builder = full_builder();
    FILE *const nowhere = fopen("/dev/null", "w");
    for (size_t call = 1; call == 1 || faults.calls >= faults.fail_call; call++) {
        faults = (struct faults){.fail_call = call, .cause = ENXIO};
        const htrie_status status = htrie_image_builder_write(builder, nowhere);
        assert_true(faults.calls >= call ? status == HTRIE_EIO && errno == ENXIO
                                         : status == HTRIE_OK && call > 20);
    }
    fclose(nowhere);
    htrie_image_builder_destroy(builder);
}

TEST(a_save_killed_at_any_call_leaves_one_image_whole)
{
    faults = (struct faults){0};
    htrie_image_builder *const builder = full_builder();
    faults = (struct faults){0};
    assert_ok(htrie_image_builder_save(builder, "image"));
    const size_t calls = faults.calls;
    const bool unnamed = strchr(faults.trace, 'L') != NULL;
    for (size_t call = 1; call <= calls; call++) {
        put_old_image();
        faults = (struct faults){.fail_call = call};
        const pid_t child = fork();
        if (child == 0)
            _exit(htrie_image_builder_save(builder, "image"));
        int status;
        assert_int_equal(waitpid(child, &status, 0), child);
        assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
        assert_file_holds("image", call == calls ? new_image : old_image);
        /* The temporary file has a name only from the link to the rename. */
        if (unnamed)
            assert_int_equal(empty_folder(), call == calls - 1 ? 2 : 1);
    }
    faults = (struct faults){0};
    htrie_image_builder_destroy(builder);
}

TEST(the_systems_own_limits_are_reported)
{
    htrie_image_builder *const builder = full_builder();
    put_old_image();
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){new_image.size - 3, usual.rlim_max}),
                     0);
    const htrie_status status = htrie_image_builder_save(builder, "image");
    const int cause = errno;
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_true(status == HTRIE_EIO && cause == EFBIG);
    assert_file_holds("image", old_image);
    assert_int_equal(empty_folder(), 1);

    FILE *const full = fopen("/dev/full", "w");
    assert_status(htrie_image_builder_write(builder, full), HTRIE_EIO);
    assert_int_equal(errno, ENOSPC);
    fclose(full);
    htrie_image_builder_destroy(builder);
}

TEST(short_and_interrupted_calls_are_continued)
{
    faults = (struct faults){.trickle = true};
    htrie_image_builder *const builder = full_builder();
    assert_ok(htrie_image_builder_save(builder, "image"));
    htrie_image_builder_destroy(builder);
    assert_file_holds("image", new_image);
    htrie_image *image;
    assert_ok(htrie_image_open_with(
        "image", HTRIE_IMAGE_OPTIONS(.flags = HTRIE_IMAGE_COPY | HTRIE_IMAGE_VERIFY), &image));
    htrie_image_close(image);
}

TEST(a_failed_open_tells_the_cause)
{
    put_old_image();
    const int first_free = lowest_free();
    for (uint32_t flags = 0; flags <= HTRIE_IMAGE_COPY; flags++) {
        for (size_t call = 1; call <= 3; call++) {
            faults = (struct faults){.fail_call = call, .cause = ENXIO};
            htrie_image *image;
            assert_status(
                htrie_image_open_with("image", HTRIE_IMAGE_OPTIONS(.flags = flags), &image),
                HTRIE_EIO);
            assert_true(errno == ENXIO && image == NULL && lowest_free() == first_free);
        }
    }
    faults = (struct faults){0};
}

TEST(an_image_opens_where_it_cannot_be_shared_or_mapped)
{
    empty_folder();
    write_file("image", new_image.at, new_image.size);
    for (int mapped = 0; mapped <= 1; mapped++) {
        faults = (struct faults){.no_mapping = mapped ? MAP_SHARED : MAP_SHARED | MAP_PRIVATE};
        htrie_image *image;
        assert_ok(htrie_image_open("image", &image));
        assert_string_equal(faults.trace, mapped ? "OPM" : "OP");
        reference_check(&entries, image);
        htrie_image_close(image);
    }
    faults = (struct faults){0};
}

static void *save_and_open_with_a_pending_cancel(void *done)
{
    pthread_cancel(pthread_self());
    htrie_image_builder *const builder = full_builder();
    htrie_image *image = NULL;
    const bool worked = htrie_image_builder_save(builder, "image") == HTRIE_OK &&
                        htrie_image_open("image", &image) == HTRIE_OK;
    htrie_image_close(image);
    htrie_image_builder_destroy(builder);
    *(bool *)done = worked;
    return NULL;
}

TEST(no_call_on_a_file_is_a_cancellation_point)
{
    bool done = false;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, save_and_open_with_a_pending_cancel, &done), 0);
    assert_true(pthread_join(thread, NULL) == 0 && done);
}

TEST(permissions_are_kept_and_links_are_followed)
{
    htrie_image_builder *const builder = full_builder();
    empty_folder();
    umask(027);
    struct stat facts;
    assert_ok(htrie_image_builder_save(builder, "./image"));
    assert_true(stat("image", &facts) == 0 && (facts.st_mode & 0777) == 0640);
    put_old_image();
    assert_true(chmod("image", 0604) == 0 && symlink("image", "link") == 0);
    assert_ok(htrie_image_builder_save(builder, "link"));
    assert_true(stat("image", &facts) == 0 && (facts.st_mode & 0777) == 0604);
    assert_true(lstat("link", &facts) == 0 && S_ISLNK(facts.st_mode));
    assert_file_holds("image", new_image);
    htrie_image_builder_destroy(builder);
}

#ifdef __linux__
static int exit_status_of(pid_t child)
{
    int status;
    assert_true(waitpid(child, &status, 0) == child && WIFEXITED(status));
    return WEXITSTATUS(status);
}

TEST(opening_waits_for_a_lease_to_be_given_up)
{
    put_old_image();
    sigset_t notice;
    sigemptyset(&notice);
    sigaddset(&notice, SIGIO);
    sigprocmask(SIG_BLOCK, &notice, NULL);
    const int holder = open("image", O_RDWR);
    if (fcntl(holder, F_SETLEASE, F_WRLCK) != 0) {
        close(holder);
        skip();
    }
    const pid_t child = fork();
    if (child == 0) {
        htrie_image *image;
        _exit(htrie_image_open("image", &image) != HTRIE_OK);
    }
    assert_int_equal(sigtimedwait(&notice, NULL, &(struct timespec){.tv_sec = 60}), SIGIO);
    assert_int_equal(fcntl(holder, F_SETLEASE, F_UNLCK), 0);
    close(holder);
    assert_int_equal(exit_status_of(child), 0);
}

/* Saves as a root that may give files away, and has no other power. */
static int save_with_only_chown(htrie_image_builder *builder)
{
    const pid_t child = fork();
    if (child == 0) {
        enum { VERSION_3 = 0x20080522, CHOWN = 1 };
        uint32_t header[] = {VERSION_3, 0}, sets[6] = {CHOWN, CHOWN};
        _exit(syscall(SYS_capset, header, sets) != 0                   ? 2
              : htrie_image_builder_save(builder, "image") != HTRIE_OK ? 1
                                                                       : 0);
    }
    return exit_status_of(child);
}

TEST(another_users_image_keeps_its_owner_and_its_mode)
{
    put_old_image();
    if (chmod("image", 0644) != 0 || chown("image", 7, 8) != 0 || geteuid() != 0)
        skip();
    htrie_image_builder *const builder = full_builder();
    assert_int_equal(save_with_only_chown(builder), 0);
    struct stat facts;
    assert_true(stat("image", &facts) == 0 && (facts.st_mode & 0777) == 0644);
    assert_true(facts.st_uid == 7 && facts.st_gid == 8);
    assert_file_holds("image", new_image);

    /* In a sticky folder the save is refused, and must leave nothing behind. */
    assert_true(chmod(".", 01777) == 0 && chown(".", 7, 8) == 0);
    assert_int_equal(save_with_only_chown(builder), 1);
    assert_true(chown(".", 0, 0) == 0 && chmod(".", 0700) == 0);
    assert_int_equal(empty_folder(), 1);
    htrie_image_builder_destroy(builder);
}

TEST(an_access_control_list_is_kept_and_so_is_the_lack_of_one)
{
    static const char own[] = "system.posix_acl_access", inherited[] = "system.posix_acl_default";
    /* After the version, each entry is a kind, permissions and an ID. */
    static const char list[] = "\2\0\0\0"
                               "\x01\0\6\0\xff\xff\xff\xff"  /* user::rw- */
                               "\x02\0\4\0\7\0\0\0"          /* user:7:r-- */
                               "\x04\0\0\0\xff\xff\xff\xff"  /* group::--- */
                               "\x10\0\4\0\xff\xff\xff\xff"  /* mask::r-- */
                               "\x20\0\0\0\xff\xff\xff\xff"; /* other::--- */
    char found[sizeof list - 1];
    put_old_image();
    if (setxattr("image", own, list, sizeof found, 0) != 0)
        skip();
    htrie_image_builder *const builder = full_builder();
    assert_ok(htrie_image_builder_save(builder, "image"));
    assert_int_equal(getxattr("image", own, found, sizeof found), sizeof found);
    assert_memory_equal(found, list, sizeof found);

    put_old_image();
    assert_true(chmod("image", 0640) == 0 && setxattr(".", inherited, list, sizeof found, 0) == 0);
    assert_ok(htrie_image_builder_save(builder, "image"));
    assert_int_equal(removexattr(".", inherited), 0);
    assert_true(getxattr("image", own, found, sizeof found) < 0 && errno == ENODATA);
    struct stat facts;
    assert_true(stat("image", &facts) == 0 && (facts.st_mode & 0777) == 0640);
    htrie_image_builder_destroy(builder);
}
#endif

TEST(each_link_of_a_chain_is_relative_to_its_own_folder)
{
    htrie_image_builder *const builder = full_builder();
    put_old_image();
    char whole[PATH_MAX];
    assert_non_null(realpath("image", whole));
    assert_true(mkdir("sub", 0700) == 0 && symlink("sub/second", "first") == 0 &&
                symlink("../third", "sub/second") == 0 && symlink(whole, "third") == 0);
    assert_ok(htrie_image_builder_save(builder, "first"));
    assert_file_holds("image", new_image);
    assert_true(unlink("sub/second") == 0 && rmdir("sub") == 0);
    assert_int_equal(empty_folder(), 3);
    htrie_image_builder_destroy(builder);
}

TEST(a_link_to_nothing_is_refused_and_kept)
{
    htrie_image_builder *const builder = full_builder();
    empty_folder();
    assert_true(symlink("absent", "link") == 0 && symlink("loop", "loop") == 0);
    assert_status(htrie_image_builder_save(builder, "link"), HTRIE_EIO);
    assert_int_equal(errno, ENOENT);
    assert_status(htrie_image_builder_save(builder, "loop"), HTRIE_EIO);
    assert_int_equal(errno, ELOOP);
    struct stat facts;
    assert_true(lstat("link", &facts) == 0 && S_ISLNK(facts.st_mode));
    assert_int_equal(empty_folder(), 2);
    htrie_image_builder_destroy(builder);
}

TEST(a_relative_path_needs_no_path_to_the_current_folder)
{
    htrie_image_builder *const builder = full_builder();
    char name[201] = "";
    memset(name, 'n', 200);
    const size_t depth = PATH_MAX / 200 + 1;
    for (size_t i = 0; i < depth; i++)
        assert_true(mkdir(name, 0700) == 0 && chdir(name) == 0);
    put_old_image();
    assert_ok(htrie_image_builder_save(builder, "image"));
    assert_file_holds("image", new_image);
    empty_folder();
    for (size_t i = 0; i < depth; i++)
        assert_true(chdir("..") == 0 && rmdir(name) == 0);
    htrie_image_builder_destroy(builder);
}

TEST(only_a_regular_file_is_replaced)
{
    htrie_image_builder *const builder = full_builder();
    put_old_image();
    assert_int_equal(mkfifo("pipe", 0600), 0);
    char name[257] = "";
    memset(name, 'n', 256);
    const char *const paths[] = {".", "pipe", "", "absent/", "absent/image", "image/image", name};
    const int causes[] = {EISDIR, ENOTSUP, ENOENT, ENOENT, ENOENT, ENOTDIR, ENAMETOOLONG};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        assert_status(htrie_image_builder_save(builder, paths[i]), HTRIE_EIO);
        assert_int_equal(errno, causes[i]);
    }
    assert_ok(htrie_image_builder_save(builder, name + 1));
    assert_int_equal(empty_folder(), 3);
    htrie_image_builder_destroy(builder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_file_is_synced_then_renamed_then_its_folder_is_synced),
        cmocka_unit_test(a_failed_add_loses_nothing),
        cmocka_unit_test(a_failed_save_keeps_the_old_image_and_tells_the_cause),
        cmocka_unit_test(one_failed_read_fails_the_whole_write),
        cmocka_unit_test(a_save_killed_at_any_call_leaves_one_image_whole),
        cmocka_unit_test(the_systems_own_limits_are_reported),
        cmocka_unit_test(short_and_interrupted_calls_are_continued),
        cmocka_unit_test(a_failed_open_tells_the_cause),
        cmocka_unit_test(an_image_opens_where_it_cannot_be_shared_or_mapped),
        cmocka_unit_test(no_call_on_a_file_is_a_cancellation_point),
        cmocka_unit_test(permissions_are_kept_and_links_are_followed),
#ifdef __linux__
        cmocka_unit_test(opening_waits_for_a_lease_to_be_given_up),
        cmocka_unit_test(another_users_image_keeps_its_owner_and_its_mode),
        cmocka_unit_test(an_access_control_list_is_kept_and_so_is_the_lack_of_one),
#endif
        cmocka_unit_test(each_link_of_a_chain_is_relative_to_its_own_folder),
        cmocka_unit_test(a_link_to_nothing_is_refused_and_kept),
        cmocka_unit_test(a_relative_path_needs_no_path_to_the_current_folder),
        cmocka_unit_test(only_a_regular_file_is_replaced),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
