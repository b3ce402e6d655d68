/* Runs the program as a user would. The arguments are its path and that of an older library. */
#include "tests/testing.h"

#include "bench_config.h"
#include "machine/meter.h"
#include "measure/plan.h"

#include <stdio.h>
#include <sys/wait.h>

#define QUICKLY " -r 1 --counters none "

static char output[1 << 19];

/* Runs a shell command in which `bench` is the program; both its streams go to `output`. */
static void run(int expected_status, const char *command)
{
    char script[1024];
    snprintf(script, sizeof script, "bench() { \"$HTRIE_BENCH\" \"$@\"; }; exec 2>&1; %s", command);
    FILE *pipe = popen(script, "r");
    assert_non_null(pipe);
    output[fread(output, 1, sizeof output - 1, pipe)] = '\0';
    const int status = pclose(pipe);
    if (!WIFEXITED(status) || WEXITSTATUS(status) != expected_status)
        print_error("%s\n%s", command, output);
    assert_true(WIFEXITED(status));
    assert_int_equal(WEXITSTATUS(status), expected_status);
}

static void expect(const char *text)
{
    if (!strstr(output, text))
        print_error("\"%s\" is not in:\n%s", text, output);
    assert_non_null(strstr(output, text));
}

/* The median in the CSV row that starts with `row`, which ends with the unit's comma. */
static double median(const char *row)
{
    expect(row);
    return strtod(strchr(strstr(output, row) + strlen(row), ',') + 1, NULL);
}

static void help_names_every_choice(void **state)
{
    (void)state;
    run(0, "bench --help");
    for (const struct contender *contender = contenders; contender->name; contender++)
        expect(contender->name);
    for (const struct hash *hash = hashes; hash->name; hash++)
        expect(hash->name);
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
        expect(phases[phase].name);
    expect("Examples:");
    run(0, "bench --version");
    assert_string_equal(output, "htrie-bench (libhtrie) " BENCH_VERSION "\n");
}

static void a_wrong_command_line_is_explained(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"bench --frob", "there is no option --frob"},
        {"bench -z", "there is no option -z"},
        {"bench -n", "-n needs a value"},
        {"bench -n 1.5M", "'1.5M' is not a whole number"},
        {"bench -n -1", "'-1' is not a whole number"},
        {"bench -n 0", "0 is not between 1 and"},
        {"bench -n 99999999999999999999G", "is not between 1 and"},
        {"bench -c htrie,", "no contender called ''"},
        {"bench -c htrie/md5", "'md5' is neither a hash nor an allocator"},
        {"bench -c treap/loop", "treap gives no choice of hash"},
        {"bench -p hits", "'hits' is not one of insert,"},
        {"bench -t 2 -p walk", "not with walk"},
        {"bench -c htrie@old", "no --library is called 'old'"},
        {"bench --library old", "--library takes NAME=FILE"},
        {"bench --library a,b=x.so", "a name is at most 24 letters"},
        {"bench --library old=\"$OLDER\" --library old=x.so", "two are called 'old'"},
        {"bench --library old=\"$OLDER\" -c treap@old", "treap gives no choice of library"},
        {"bench --octave -p sweep", "--octave does not go with sweep"},
        {"bench generate", "generate takes one workload"},
        {"bench convert a b", "convert takes one file"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        run(EXIT_USAGE, cases[i][0]);
        expect(cases[i][1]);
    }
}

static void bad_input_is_explained(void **state)
{
    (void)state;
    run(1, "bench" QUICKLY "no/such/file");
    expect("no/such/file: No such file");
    run(1, "printf '\\n\\n' | bench" QUICKLY "-");
    expect("standard input: there are no keys in it");
    run(1, "bench convert /dev/null");
    expect("/dev/null: there are no keys in it");
    run(1, "bench generate -w hex -n 3 --to binary | head -c 30 | bench" QUICKLY "-");
    expect("standard input: byte 28: the file ends after 2 of 3 keys");
    run(1, "printf '\\1\\0\\0\\0\\0\\0\\0\\0\\4\\0\\0\\0\\0\\0\\0\\0key\\0' | bench convert");
    expect("two 64-bit fields, as the files of kvbench's convert-text1 do");
    run(1, "bench --library old=no-such.so");
    expect("./no-such.so: ");
    run(1, "echo 'a b' | bench convert --to words");
    expect("key 1 holds whitespace");
    run(1, "bench generate -w hex -n 3 -o /dev/full");
    expect("cannot write the output");
}

static void keys_survive_every_format(void **state)
{
    (void)state;
    run(0, "printf 'b a\\nb' | bench convert -f words --to binary | bench convert --to binary-nul"
           " | bench convert --to pairs | bench convert -f pairs --to pairs");
    assert_string_equal(output, "b\t1\na\t2\nb\t3\n");
    run(0, "printf 'one key\\0\\n' | bench convert --to binary | bench convert | tr '\\0' 0");
    assert_string_equal(output, "one key0\n");
    run(0, "bench generate -w u32 -n 3 | sort");
    assert_string_equal(output, "0\n1\n2\n");
}

static void every_phase_gives_its_rows(void **state)
{
    (void)state;
    run(0, "bench -w urls -n 1500 -p all --ops 2k --lookups 1k --csv -c htrie,treap" QUICKLY);
    expect("workload,keys,threads,measure,contender,unit,min,median,max,ratio\n");
    static const char *const measures[] = {
        "insert",      "batch-insert", "update", "hit",          "miss",           "batch-hit",
        "remove",      "churn",        "walk",   "cycle-10",     "insert-p99.9",   "insert-worst",
        "mix-90-zipf", "count",        "toggle", "objects-make", "objects-destroy"};
    for (size_t i = 0; i < COUNT_OF(measures); i++) {
        char row[64];
        snprintf(row, sizeof row, "\nurls,1500,1,%s,htrie,", measures[i]);
        expect(row);
    }
    expect("urls,1500,1,ordered-walk,treap,ns/op,");
    expect("skipping remove for treap: it cannot remove");
    expect(HAVE_CK ? "urls,1500,2,ring-50-uniform,htrie," : "built without libck-dev");
}

static void memory_is_counted_to_the_byte(void **state)
{
    (void)state;
    if (!METER_BUILT || sizeof(void *) != 8)
        skip();
    /* A node is 56 bytes, or 64 from malloc, and the handle 48. */
    run(0, "bench -w bytes16 -n 1200 -p memory,sweep --csv -c trie4,trie4/malloc" QUICKLY);
    expect("memory-peak,trie4,B/entry,56.04,");
    expect("memory-peak,trie4/malloc,B/entry,64.0");
    expect("memory-keys,trie4,B/entry,16,");
    expect("memory-total,trie4,B/entry,72.04,");
    expect("memory-empty,trie4,B,48,");
    expect("bytes16,1000,1,memory-sweep,trie4,B/entry,56.048,56.048,104,");
}

static void a_loaded_library_is_compared_as_far_as_it_can_be(void **state)
{
    (void)state;
    run(0, "bench --library old=\"$OLDER\" -w u64,u32-map -n 500 -p hit,batch-hit,count --csv -c "
           "htrie,"
           "htrie-reserved@old,ordered@old,persistent@old/siphash13,concurrent@old -b "
           "htrie@old" QUICKLY);
    assert_true(median("u64,500,1,count,htrie@old,ns/op,") > 0);
    expect("u64,500,1,hit,ordered@old,");
    expect("u64,500,1,hit,persistent@old/siphash13,");
    expect("u64,500,1,hit,concurrent@old,");
    expect("skipping htrie-reserved@old on u64: this libhtrie has no htrie_reserve");
    expect("skipping htrie@old on u32-map: this libhtrie has no _u32 functions");
    expect("skipping batch-hit for concurrent@old: this libhtrie has no batch call");
    assert_null(strstr(output, "batch-hit,concurrent@old"));
}

static void an_octave_is_the_mean_of_three_sizes(void **state)
{
    (void)state;
    if (!METER_BUILT || sizeof(void *) != 8)
        skip();
    /* A node is 56 bytes, and the handle's 48 are spread over 13, 10 and 8 keys. */
    run(0, "bench -w bytes16 -n 10 --octave -p memory --csv -c trie4" QUICKLY);
    expect("bytes16,10,1,memory-peak,trie4,B/entry,60.8308,");
}

static void small_maps_are_counted_at_every_size(void **state)
{
    (void)state;
    if (!METER_BUILT || sizeof(void *) != 8)
        skip();
    run(0, "bench -w hex -n 1200 -p small --csv -c trie4" QUICKLY);
    assert_true(median("hex,0,1,memory-small,trie4,B,") == 48);
    assert_true(median("hex,1,1,memory-small,trie4,B,") == 48 + 56);
    assert_true(median("hex,1000,1,memory-small,trie4,B,") == 48 + 56000);
    assert_null(strstr(output, "hex,1001,"));

    run(0, "bench -w hex -n 16 -p small --csv -c htrie,khash-copied,glib-copied" QUICKLY);
    if (HAVE_KHASH) { /* its struct; then flags, four keys, four values and one copy */
        assert_true(median("hex,0,1,memory-small,khash-copied,B,") == 48);
        assert_true(median("hex,1,1,memory-small,khash-copied,B,") == 48 + 32 + 48 + 48 + 32);
    }
    if (HAVE_GLIB) /* its struct counts, whether it came from malloc or from a pool */
        assert_in_range((uintmax_t)median("hex,0,1,memory-small,glib-copied,B,"), 192, 208);
}

static void drift_is_measured_against_the_live_bytes(void **state)
{
    (void)state;
    if (!METER_BUILT || sizeof(void *) != 8)
        skip();
    /* The fourth of six phases has keys of 512 bytes, and outlasts the cache. */
    run(0, "bench -w hex -n 100 --ops 1200 -p drift --csv -c htrie,khash-copied,trie4" QUICKLY);
    assert_true(median("hex,30,1,drift-live,htrie,B,") == 100 * (32 + 8));
    assert_true(median("hex,780,1,drift-live,htrie,B,") == 100 * (512 + 8));
    assert_true(median("hex,780,1,drift-held,htrie,B,") > 100 * (512 + 8));
    expect("skipping drift for trie4: it does not copy keys of any length");
    if (HAVE_KHASH) /* 528 bytes from malloc for each key, and 256 or 512 buckets of 16 */
        assert_in_range((uintmax_t)(100 * median("drift-phases-oldest,khash-copied,times,")), 109,
                        122);
}

static void a_burst_shows_what_is_given_back(void **state)
{
    (void)state;
    const bool measurable = METER_BUILT && sizeof(void *) == 8;
    if (!measurable || !HAVE_STD_MAP)
        skip();
    /* A tree frees every node, unless it is on an arena. */
    run(0, "bench -w u64 -n 1000 -p burst --csv -c std-map,std-map/arena" QUICKLY);
    assert_true(median("burst-emptied,std-map,%,") < 0.2);
    assert_true(median("burst-emptied,std-map/arena,%,") == 100);
    assert_in_range((uintmax_t)(10 * median("burst-thinned,std-map,times,")), 9, 10);
    assert_in_range((uintmax_t)(10 * median("burst-thinned,std-map/arena,times,")), 98, 100);
    assert_true(median("u64,1000,1,burst-held,std-map/arena,B,") -
                    median("u64,100,1,burst-held,std-map/arena,B,") ==
                900 * 48);
    expect("skipping burst-compacted for std-map: it has no call to compact");
}

static void compacting_is_measured_where_there_is_a_call(void **state)
{
    (void)state;
    if (!METER_BUILT)
        skip();
    run(0,
        "bench --library old=\"$OLDER\" -w ids -n 20k -p burst --csv -c htrie,htrie@old" QUICKLY);
    assert_true(median("burst-compacted,htrie,times,") < median("burst-thinned,htrie,times,") / 2);
    expect("skipping burst-compacted for htrie@old");
}

static void threads_show_their_garbage_and_their_spread(void **state)
{
    (void)state;
    run(0, "bench -w u64 -n 1k -t 4 --ops 2k -p garbage,spread,mix --draw half --csv -c "
           "concurrent,htrie-mutex" QUICKLY);
    expect("u64,1000,4,mix-50-half,concurrent,ns/op,");
    const double fastest = median("4,spread-fastest,concurrent,ns,");
    const double slowest = median("4,spread-slowest,concurrent,ns,");
    assert_true(fastest > 0 && slowest >= fastest);
    assert_in_range((uintmax_t)(1000 * median("4,spread,concurrent,times,") * fastest / slowest),
                    999, 1000);
    expect("skipping garbage for htrie-mutex");
    if (!METER_BUILT)
        return;
    const double collected = median("4,garbage-collected,concurrent,B,");
    assert_true(collected >= 1000 * (8 + 64));
    assert_true(median("4,garbage-peak,concurrent,B,") >= collected);
}

static void threads_share_only_what_can_be_shared(void **state)
{
    (void)state;
    run(0, "bench -w u64 -n 2k -t 1,3 --ops 2k --csv -c concurrent-maps,htrie" QUICKLY);
    expect("u64,2000,3,mix-50-zipf,htrie-mutex,ns/op,");
    expect("u64,2000,3,hit-speedup,htrie-mutex,times,");
    expect("skipping htrie on u64: threads cannot share it");
}

static void a_peer_that_cannot_hold_the_keys_is_skipped_by_name(void **state)
{
    (void)state;
    run(0, "printf 'with a\\0nul\\n' | bench -c htrie,judy -p hit" QUICKLY "-");
    expect(HAVE_JUDY ? "skipping judy on standard input: JudySL's keys are C strings"
                     : "skipping judy: it is not in this build (it needs libjudy-dev)");
}

static void hashes_and_allocators_show_in_the_labels(void **state)
{
    (void)state;
    run(0, "bench -w hex -n 100 -p hit --json --hash siphash24 -c htrie/arena,treap -b trie4/loop"
           " --cold" QUICKLY);
    expect("[\n  {\"workload\": \"hex\", \"keys\": 100, \"threads\": 1, \"measure\": \"hit\", "
           "\"contender\": \"htrie/siphash24/arena\"");
    expect("\"contender\": \"treap\"");
    expect("\"contender\": \"trie4/loop\"");
    expect("\"ratio\": 1}\n]\n");
}

int main(int argc, char *argv[])
{
    if (argc != 3 || setenv("HTRIE_BENCH", argv[1], true) != 0 ||
        setenv("OLDER", argv[2], true) != 0)
        fail("give the paths of htrie-bench and of an older library");
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(help_names_every_choice),
        cmocka_unit_test(a_wrong_command_line_is_explained),
        cmocka_unit_test(bad_input_is_explained),
        cmocka_unit_test(keys_survive_every_format),
        cmocka_unit_test(every_phase_gives_its_rows),
        cmocka_unit_test(memory_is_counted_to_the_byte),
        cmocka_unit_test(a_loaded_library_is_compared_as_far_as_it_can_be),
        cmocka_unit_test(an_octave_is_the_mean_of_three_sizes),
        cmocka_unit_test(small_maps_are_counted_at_every_size),
        cmocka_unit_test(drift_is_measured_against_the_live_bytes),
        cmocka_unit_test(a_burst_shows_what_is_given_back),
        cmocka_unit_test(compacting_is_measured_where_there_is_a_call),
        cmocka_unit_test(threads_show_their_garbage_and_their_spread),
        cmocka_unit_test(threads_share_only_what_can_be_shared),
        cmocka_unit_test(a_peer_that_cannot_hold_the_keys_is_skipped_by_name),
        cmocka_unit_test(hashes_and_allocators_show_in_the_labels),
    };
    return cmocka_run_group_tests_name("bench/cli", tests, NULL, NULL);
}
