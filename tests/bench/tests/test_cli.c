/* Runs the program as a user would. Its path is the first argument. */
#include "tests/testing.h"

#include "bench_config.h"
#include "machine/meter.h"
#include "measure/plan.h"

#include <stdio.h>
#include <sys/wait.h>

#define QUICKLY " -r 1 --counters none "

static char output[1 << 17];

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
        "insert",       "batch-insert", "update",     "hit",  "miss",
        "batch-hit",    "remove",       "churn",      "walk", "cycle-10",
        "insert-p99.9", "insert-worst", "mix-90-zipf"};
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
    if (argc != 2 || setenv("HTRIE_BENCH", argv[1], true) != 0)
        fail("give the path of htrie-bench");
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(help_names_every_choice),
        cmocka_unit_test(a_wrong_command_line_is_explained),
        cmocka_unit_test(bad_input_is_explained),
        cmocka_unit_test(keys_survive_every_format),
        cmocka_unit_test(every_phase_gives_its_rows),
        cmocka_unit_test(memory_is_counted_to_the_byte),
        cmocka_unit_test(threads_share_only_what_can_be_shared),
        cmocka_unit_test(a_peer_that_cannot_hold_the_keys_is_skipped_by_name),
        cmocka_unit_test(hashes_and_allocators_show_in_the_labels),
    };
    return cmocka_run_group_tests_name("bench/cli", tests, NULL, NULL);
}
