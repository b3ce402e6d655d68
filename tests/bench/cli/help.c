/* The manual page is made from this text: two spaces part a term from its description. */
#include "cli/options.h"

#include "cli/entries.h"

#include <stdio.h>

static const char usage[] =
    "Usage: htrie-bench [OPTION]... [FILE]...\n"
    "  or:  htrie-bench generate -w WORKLOAD [-n SIZE] [--to FORMAT] [-o FILE]\n"
    "  or:  htrie-bench convert [-f FORMAT] [--to FORMAT] [-o FILE] [FILE]\n"
    "Compare libhtrie with other containers, on built-in workloads or on the keys in\n"
    "each FILE (- is standard input). Every answer is checked. generate writes the\n"
    "keys of a workload; convert rewrites a key file in another format.\n"
    "\n"
    "A LIST is separated by commas. A number may end in k, M, G, Ki, Mi or Gi.\n"
    "\n"
    "Options:\n"
    "  -c, --contenders=LIST  what to compare (htrie,boost): contenders, families or\n"
    "                           all, each with an optional @LIBRARY, /HASH and\n"
    "                           /ALLOCATOR\n"
    "  -w, --workloads=LIST   built-in keys (words, if there is no FILE)\n"
    "  -n, --size=LIST        how many keys to generate, or to take from a file\n"
    "  -p, --phases=LIST      what to measure, or all (insert,update,hit,miss,\n"
    "                           batch-hit,remove,churn,walk,latency,memory; and\n"
    "                           timers, with the workload of that name)\n"
    "  -r, --repetitions=N    samples of each measure (5)\n"
    "  -b, --baseline=NAME    what ratios refer to (boost, else the first contender)\n"
    "  -f, --from=FORMAT      the format of each FILE (auto)\n"
    "      --hash=HASH        for every contender that gives the choice (xxh3)\n"
    "      --allocator=NAME   likewise: malloc, arena or mimalloc\n"
    "      --library=NAME=FILE  load another build of libhtrie, for contenders such\n"
    "                           as htrie@NAME; may be given more than once\n"
    "      --octave           for generated keys, average each size with those a\n"
    "                           third of an octave above and below it\n"
    "      --lookups=N        stop hit, miss and batch-hit after N keys, to save time\n"
    "      --map-sizes=LIST   keys in each map of the cycle phase (10,100,1000)\n"
    "  -t, --threads=LIST     share the map among this many threads; the phases are\n"
    "                           then insert,hit,miss,mix, of concurrent-maps\n"
    "      --reads=LIST       percent of reads in mix and ring (100,90,50)\n"
    "      --draw=LIST        how they draw keys (uniform,zipf); with half, one\n"
    "                           in two is absent and writes insert or remove;\n"
    "                           with stored, writes only replace\n"
    "      --ops=N            operations for each thread of mix, ring and garbage,\n"
    "                           and the replacements of drift (1M)\n"
    "      --cold             give memory back after each map, so that the next one\n"
    "                           pays for its page faults\n"
    "      --warmups=N        untimed fills by each contender beforehand (1)\n"
    "      --pin=CPU          run on that CPU; further threads take the next ones\n"
    "      --counters=SET     events for each operation: hardware (the default),\n"
    "                           software or none\n"
    "      --seed=N           of the keys, the shuffles and the peers' hashes (1)\n"
    "      --csv              print CSV in place of a table\n"
    "      --json             print JSON in place of a table\n"
    "      --to=FORMAT        what generate and convert write (lines)\n"
    "  -o, --output=FILE      write there in place of standard output\n"
    "  -h, --help             print this help and exit\n"
    "      --version          print the version and exit\n";

static const char formats[] =
    "\n"
    "Formats:\n"
    "  auto             binary if the file starts like one, else lines\n"
    "  words            keys between ASCII whitespace\n"
    "  lines            one key a line; blank lines are skipped\n"
    "  pairs            key, TAB, value\n"
    "  binary           kvbench's: a little-endian u32 count, then a u32 length and\n"
    "                     the bytes of each key; a NUL that ends every key is dropped\n"
    "  binary-nul       the same, and every length counts a final NUL\n"
    "  binary-raw       the same, and no length does\n";

static const char examples[] =
    "\n"
    "Exit status:\n"
    "0 on success; 1 after bad input, a wrong answer or a lack of memory; 2 if the\n"
    "command line is wrong.\n"
    "\n"
    "Examples:\n"
    "  htrie-bench -c tables keys.txt\n"
    "  htrie-bench -w bytes16,u64 -n 1M,10M -p insert,hit,miss,batch-hit\n"
    "  htrie-bench -w u32-map,u64 --octave -c typed,boost -p hit,count,toggle\n"
    "  htrie-bench --library old=libhtrie.so.1.0.0 -c htrie -b htrie@old\n"
    "  htrie-bench -c htrie,htrie/siphash13 -b htrie -f words book.txt\n"
    "  htrie-bench -w hex -p cycle -c htrie/arena -b trie4\n"
    "  htrie-bench -w urls -c ordered-maps -b judy -p hit,ordered-walk,seek,prefix\n"
    "  htrie-bench -w u64 -t 1,2 -p mix --reads 90 --csv\n"
    "  htrie-bench generate -w urls -n 100k --to binary -o urls.bin\n";

static void print_term(const char *name, const char *about, bool missing)
{
    printf("  %-17s  %s%s\n", name, about, missing ? " (not in this build)" : "");
}

void print_help(void)
{
    fputs(usage, stdout);
    for (enum family family = FAMILY_TABLES; family_names[family]; family++) {
        printf("\nContenders in %s:\n", family_names[family]);
        for (const struct contender *contender = contenders; contender->name; contender++)
            if (contender->family == family)
                print_term(contender->name, contender->about, !contender->bind);
    }
    puts("\nWorkloads:");
    for (const struct generator *generator = generators; generator->name; generator++) {
        printf("  %-17s  %s", generator->name, generator->about);
        if (generator->make)
            printf(" (%zu)", generator->default_size);
        putchar('\n');
    }
    puts("\nPhases:");
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
        print_term(phases[phase].name, phases[phase].about, false);
    puts("\nHashes:");
    for (const struct hash *hash = hashes; hash->name; hash++)
        print_term(hash->name, hash->about, hash->missing);
    fputs(formats, stdout);
    fputs(examples, stdout);
}
