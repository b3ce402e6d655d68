#include "entry/handle.h"

struct made hti_handle_make(const struct handle_kind *kind, const htrie_options *options,
                            const void *out)
{
    htrie_options whole;
    const struct accepted accepted = hti_options_accept(&kind->allows, options, out, &whole);
    if (accepted.options == NULL)
        return (struct made){NULL, accepted.status, 0};
    struct config draft = config_from(accepted.options);
    draft.traits |= kind->traits;
    const struct allocation handle =
        handle_make(accepted.options, &draft, kind->size, kind->config_at);
    if (handle.at != NULL)
        hti_config_seed(at_distance(handle.at, (int16_t)kind->config_at), accepted.options->seed);
    return (struct made){handle.at, handle.status, accepted.options->flags};
}
