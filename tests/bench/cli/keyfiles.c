/* The generate and convert commands. */
#include "cli/commands.h"

#include "keys/records.h"

static void write_records(const struct options *options, struct records records)
{
    if (options->sizes.count)
        records.keys.count = min_size(records.keys.count, options->sizes.items[0]);
    records_check(&records, options->to);
    open_output(options);
    records_write(&records, options->to, stdout);
    records_destroy(&records);
}

void command_generate(const struct options *options)
{
    const struct generator *generator = options->workloads[0];
    if (!generator->make) {
        write_records(options, records_load_dictionary());
        return;
    }
    const size_t size = options->sizes.count ? options->sizes.items[0] : generator->default_size;
    write_records(options,
                  (struct records){.keys = generate_inserts(generator, options->plan.seed, size)});
}

void command_convert(const struct options *options)
{
    const char *path = options->file_count ? options->files[0] : "-";
    write_records(options, records_load(path, options->from));
}
