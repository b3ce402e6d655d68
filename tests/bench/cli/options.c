#include "cli/options.h"

#include "cli/entries.h"
#include "cli/values.h"
#include "contenders/library.h"
#include "measure/crew.h"

#include <getopt.h>

enum { MAX_REPETITIONS = 10000, MAX_CPU = 1023, MAX_LIBRARY_NAME = 24 };

enum long_only {
    OPTION_HASH = 256,
    OPTION_ALLOCATOR,
    OPTION_LIBRARY,
    OPTION_OCTAVE,
    OPTION_WARMUPS,
    OPTION_LOOKUPS,
    OPTION_SEED,
    OPTION_COLD,
    OPTION_PIN,
    OPTION_COUNTERS,
    OPTION_MAP_SIZES,
    OPTION_READS,
    OPTION_DRAW,
    OPTION_OPS,
    OPTION_CSV,
    OPTION_JSON,
    OPTION_TO,
    OPTION_VERSION,
};

static const char short_options[] = ":c:w:n:p:r:b:f:t:o:h";

static const struct option long_options[] = {
    {"contenders", required_argument, NULL, 'c'},
    {"workloads", required_argument, NULL, 'w'},
    {"size", required_argument, NULL, 'n'},
    {"phases", required_argument, NULL, 'p'},
    {"repetitions", required_argument, NULL, 'r'},
    {"baseline", required_argument, NULL, 'b'},
    {"from", required_argument, NULL, 'f'},
    {"threads", required_argument, NULL, 't'},
    {"output", required_argument, NULL, 'o'},
    {"help", no_argument, NULL, 'h'},
    {"hash", required_argument, NULL, OPTION_HASH},
    {"allocator", required_argument, NULL, OPTION_ALLOCATOR},
    {"library", required_argument, NULL, OPTION_LIBRARY},
    {"octave", no_argument, NULL, OPTION_OCTAVE},
    {"warmups", required_argument, NULL, OPTION_WARMUPS},
    {"lookups", required_argument, NULL, OPTION_LOOKUPS},
    {"seed", required_argument, NULL, OPTION_SEED},
    {"cold", no_argument, NULL, OPTION_COLD},
    {"pin", required_argument, NULL, OPTION_PIN},
    {"counters", required_argument, NULL, OPTION_COUNTERS},
    {"map-sizes", required_argument, NULL, OPTION_MAP_SIZES},
    {"reads", required_argument, NULL, OPTION_READS},
    {"draw", required_argument, NULL, OPTION_DRAW},
    {"ops", required_argument, NULL, OPTION_OPS},
    {"csv", no_argument, NULL, OPTION_CSV},
    {"json", no_argument, NULL, OPTION_JSON},
    {"to", required_argument, NULL, OPTION_TO},
    {"version", no_argument, NULL, OPTION_VERSION},
    {0},
};

/* Each in the order of its enum. */
static const char *const format_names[] = {"auto",   "words",      "lines",      "pairs",
                                           "binary", "binary-nul", "binary-raw", NULL};
static const char *const counter_names[] = {"hardware", "software", "none", NULL};

static const phase_set usual_phases = PHASE_BIT(PHASE_INSERT) | PHASE_BIT(PHASE_UPDATE) |
                                      PHASE_BIT(PHASE_HIT) | PHASE_BIT(PHASE_MISS) |
                                      PHASE_BIT(PHASE_BATCH_HIT) | PHASE_BIT(PHASE_REMOVE) |
                                      PHASE_BIT(PHASE_CHURN) | PHASE_BIT(PHASE_WALK) |
                                      PHASE_BIT(PHASE_LATENCY) | PHASE_BIT(PHASE_MEMORY);

static const phase_set threaded_phases =
    PHASE_BIT(PHASE_INSERT) | PHASE_BIT(PHASE_HIT) | PHASE_BIT(PHASE_MISS) | PHASE_BIT(PHASE_MIX);

static const phase_set only_threaded_phases = PHASE_BIT(PHASE_GARBAGE) | PHASE_BIT(PHASE_SPREAD);

/* What can be settled only when all options are known. */
struct pending {
    char *contenders;
    struct preferences preferences;
};

static phase_set parse_phases(char *list)
{
    const char *names[PHASE_COUNT + 2] = {[PHASE_COUNT] = "all"};
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
        names[phase] = phases[phase].name;
    phase_set chosen = 0;
    while (list) {
        const unsigned phase = parse_choice("--phases", strsep(&list, ","), names);
        chosen |= phase == PHASE_COUNT ? PHASE_BIT(PHASE_COUNT) - 1 : PHASE_BIT(phase);
    }
    return chosen;
}

static void parse_workloads(struct options *options, char *list)
{
    const char *names[LIST_MAX] = {NULL};
    for (size_t i = 0; generators[i].name; i++)
        names[i] = generators[i].name;
    while (list) {
        if (options->workload_count == LIST_MAX)
            fail_usage("--workloads: more than %d", LIST_MAX);
        options->workloads[options->workload_count++] =
            &generators[parse_choice("--workloads", strsep(&list, ","), names)];
    }
}

static void parse_draws(struct plan *plan, char *list)
{
    memset(plan->distributions, 0, sizeof plan->distributions);
    while (list)
        plan->distributions[parse_choice("--draw", strsep(&list, ","), distribution_names)] = true;
}

static void parse_library(char *path)
{
    const char *name = strsep(&path, "=");
    const size_t len = strlen(name);
    if (!path || !*path || len == 0)
        fail_usage("--library takes NAME=FILE, such as old=/usr/lib/libhtrie.so.1");
    /* A name becomes part of a label, which the reports do not quote. */
    const size_t plain =
        strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_");
    if (plain < len || len > MAX_LIBRARY_NAME)
        fail_usage("--library: a name is at most %d letters, digits, dots, hyphens and underscores",
                   MAX_LIBRARY_NAME);
    library_load(name, path);
}

static void take_option(struct options *options, struct pending *pending, int option, char *value)
{
    struct plan *plan = &options->plan;
    switch (option) {
    case 'c':
        pending->contenders = value;
        break;
    case 'w':
        parse_workloads(options, value);
        break;
    case 'n':
        options->sizes = parse_numbers("--size", value, 1, STREAM_MAX_KEYS);
        break;
    case 'p':
        plan->phases = parse_phases(value);
        break;
    case 'r':
        plan->repetitions = parse_number("--repetitions", value, 1, MAX_REPETITIONS);
        break;
    case 'b':
        pending->preferences.baseline = value;
        break;
    case 'f':
        options->from = parse_choice("--from", value, format_names);
        break;
    case 't':
        plan->threads = parse_numbers("--threads", value, 1, MAX_THREADS);
        break;
    case 'o':
        options->output = value;
        break;
    case 'h':
        options->command = COMMAND_HELP;
        break;
    case OPTION_HASH:
        pending->preferences.hash = value;
        break;
    case OPTION_ALLOCATOR:
        pending->preferences.allocator = value;
        break;
    case OPTION_LIBRARY:
        parse_library(value);
        break;
    case OPTION_OCTAVE:
        options->octave = true;
        break;
    case OPTION_WARMUPS:
        plan->warmups = parse_number("--warmups", value, 0, MAX_REPETITIONS);
        break;
    case OPTION_LOOKUPS:
        plan->max_lookups = parse_number("--lookups", value, 1, STREAM_MAX_KEYS);
        break;
    case OPTION_SEED:
        plan->seed = parse_number("--seed", value, 0, SIZE_MAX);
        break;
    case OPTION_COLD:
        plan->cold = true;
        break;
    case OPTION_PIN:
        plan->pinned = true;
        plan->first_cpu = parse_number("--pin", value, 0, MAX_CPU);
        break;
    case OPTION_COUNTERS:
        options->counters = parse_choice("--counters", value, counter_names);
        break;
    case OPTION_MAP_SIZES:
        plan->map_sizes = parse_numbers("--map-sizes", value, 1, STREAM_MAX_KEYS);
        break;
    case OPTION_READS:
        plan->read_percents = parse_numbers("--reads", value, 0, 100);
        break;
    case OPTION_DRAW:
        parse_draws(plan, value);
        break;
    case OPTION_OPS:
        plan->mix_ops = parse_number("--ops", value, 1, STREAM_MAX_KEYS / 2);
        break;
    case OPTION_CSV:
        options->report = REPORT_CSV;
        break;
    case OPTION_JSON:
        options->report = REPORT_JSON;
        break;
    case OPTION_TO:
        options->to = KEYFILE_WORDS + parse_choice("--to", value, format_names + KEYFILE_WORDS);
        break;
    default:
        options->command = COMMAND_VERSION;
        break;
    }
}

static phase_set usual_phases_for(const struct options *options)
{
    for (size_t i = 0; i < options->workload_count; i++)
        if (options->workloads[i]->pattern == PATTERN_DEADLINES)
            return usual_phases | PHASE_BIT(PHASE_TIMERS);
    return usual_phases;
}

static void settle_run(struct options *options, const struct pending *pending)
{
    struct plan *plan = &options->plan;
    if (!plan->phases)
        plan->phases = plan->threads.count ? threaded_phases : usual_phases_for(options);
    for (enum phase phase = 0; plan->threads.count && phase < PHASE_COUNT; phase++)
        if (plan->phases & PHASE_BIT(phase) & ~(threaded_phases | only_threaded_phases))
            fail_usage(
                "--threads goes with insert, hit, miss, mix, garbage and spread, not with %s",
                phases[phase].name);
    for (enum phase phase = 0; options->octave && phase < PHASE_COUNT; phase++)
        if (plan->phases & PHASE_BIT(phase) & SERIES_PHASES)
            fail_usage("--octave does not go with %s, which has sizes of its own",
                       phases[phase].name);

    char alone[] = "htrie,boost";
    char shared[] = "concurrent-maps";
    char *usual = plan->threads.count ? shared : alone;
    parse_entries(plan, pending->contenders ? pending->contenders : usual, pending->preferences);
    if (!options->workload_count && !options->file_count)
        options->workloads[options->workload_count++] = generator_find("words");
}

static void settle(struct options *options, const struct pending *pending)
{
    const size_t sources = options->workload_count + options->file_count;
    if (options->command == COMMAND_RUN)
        settle_run(options, pending);
    else if (options->command == COMMAND_GENERATE && (sources != 1 || options->file_count))
        fail_usage("generate takes one workload, named with --workloads, and no file");
    else if (options->command == COMMAND_CONVERT && (sources > 1 || options->workload_count))
        fail_usage("convert takes one file, or reads standard input");
    else if (options->sizes.count > 1)
        fail_usage("--size: a key file has only one size");
}

void options_parse(int argc, char *argv[], struct options *options)
{
    *options = (struct options){
        .plan = {.repetitions = 5,
                 .warmups = 1,
                 .max_lookups = STREAM_MAX_KEYS,
                 .seed = 1,
                 .map_sizes = {{10, 100, 1000}, 3},
                 .read_percents = {{100, 90, 50}, 3},
                 .distributions = {true, true},
                 .mix_ops = 1000000},
        .to = KEYFILE_LINES,
    };
    if (argc > 1 && strcmp(argv[1], "generate") == 0)
        options->command = COMMAND_GENERATE;
    if (argc > 1 && strcmp(argv[1], "convert") == 0)
        options->command = COMMAND_CONVERT;
    if (options->command != COMMAND_RUN) {
        argc--;
        argv++;
    }

    struct pending pending = {0};
    for (int option; (option = getopt_long(argc, argv, short_options, long_options, NULL)) != -1;) {
        if (option == ':')
            fail_usage("%s needs a value", argv[optind - 1]);
        if (option == '?' && optopt > 0 && optopt < OPTION_HASH)
            fail_usage("there is no option -%c", optopt);
        if (option == '?')
            fail_usage("there is no option %s", argv[optind - 1]);
        take_option(options, &pending, option, optarg);
    }
    options->files = argv + optind;
    options->file_count = (size_t)(argc - optind);
    settle(options, &pending);
}
