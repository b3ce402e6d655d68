/* stats and dump. */
#include <inttypes.h>

#include "entry/dump.h"
#include "entry/stats.h"
#include "persistent/map.h"

/* Goes through a version's nodes, each before its children. */
struct tour {
    link_t link;
    uint64_t start; /* the first pseudokey below it */
    unsigned levels;
    link_t branches[MAX_LEVELS];
};

static unsigned tour_depth(const struct tour *tour)
{
    return link_is_branch(tour->link) ? tour->levels * LEVEL_BITS : link_leaf(tour->link)->depth;
}

/* Its link is 0 at the end. It goes into a branch only if `enters`. */
static void tour_advance(struct tour *tour, bool enters)
{
    uint64_t next = tour->start;
    if (enters && link_is_branch(tour->link))
        tour->branches[tour->levels++] = tour->link;
    else
        next += bits_below(tour_depth(tour)) + 1;
    for (tour->link = 0; tour->link == 0; next += bits_below(tour->levels * LEVEL_BITS) + 1) {
        while (tour->levels != 0 && next != tour->start &&
               (next & bits_below((tour->levels - 1) * LEVEL_BITS)) == 0)
            tour->levels--;
        if (tour->levels == 0)
            return;
        tour->start = next;
        tour->link =
            *branch_child(tour->branches[tour->levels - 1], position_at(next, tour->levels - 1));
    }
}

static size_t links_used(link_t branch)
{
    size_t used = 0;
    for (size_t i = 0; i < link_width(branch); i++)
        used += link_branch(branch)->links[i] != 0;
    return used;
}

htrie_status htrie_persistent_stats(const htrie_persistent *map, htrie_statistics *stats)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    struct census census = {.entries = map->count};
    for (struct tour tour = {.link = map->root}; tour.link != 0; tour_advance(&tour, true)) {
        if (link_is_branch(tour.link))
            census_node(&census, tour.levels, 0, link_width(tour.link), links_used(tour.link));
        else
            census_node(&census, tour.levels, 0, link_leaf(tour.link)->capacity,
                        link_leaf(tour.link)->count);
    }
    struct family *const family = map->family;
    family_lock(family);
    const size_t versions = family->versions * sizeof *map;
    const size_t rest = handle_size(family, &family->config) - sizeof *map;
    census.bytes_held = rest + hti_pool_held(&family->pool) +
                        max_size(sizeof *map + hti_pool_held(&family->handles), versions);
    census.bytes_used = rest + family->bytes_used + versions;
    family_unlock(family);
    return hti_census_report(&census, stats);
}

/* The versions that have been written already. */
struct earlier {
    size_t count;
    htrie_persistent *const *maps;
};

static bool is_in_earlier(struct earlier earlier, const struct tour *tour)
{
    for (size_t i = 0; i < earlier.count; i++) {
        link_t link = earlier.maps[i]->root;
        for (unsigned level = 0; level < tour->levels && link_is_branch(link); level++)
            link = *branch_child(link, position_at(tour->start, level));
        if (link == tour->link)
            return true;
    }
    return false;
}

static void dump_node(struct dump *dump, const struct config *config, link_t link,
                      struct dump_place place)
{
    if (link_is_branch(link)) {
        hti_dump_node(dump, place, "branch of %zu", link_width(link));
        return;
    }
    const struct leaf *const leaf = link_leaf(link);
    hti_dump_node(dump, place, "%s of %" PRIu32, leaf_is_list(leaf) ? "list" : "leaf", leaf->count);
    for (size_t slot = 0; slot < leaf->count; slot++)
        dump_stored_entry(dump, &config->layout, leaf_read(config, leaf, slot).entry);
}

static void dump_version(struct dump *dump, const htrie_persistent *map, struct earlier earlier)
{
    hti_dump_node(dump, (struct dump_place){.node = map, .edge = ""}, "version %zu, count %zu",
                  earlier.count, map->count);
    for (struct tour tour = {.link = map->root}; tour.link != 0;) {
        char edge[DUMP_EDGE_SIZE] = "";
        struct dump_place place = {link_branch(tour.link), map, tour.levels + 1, edge};
        if (tour.levels != 0) {
            const unsigned depth = tour_depth(&tour);
            place.parent = link_branch(tour.branches[tour.levels - 1]);
            hti_dump_bits(edge, tour.start >> (64 - depth), depth - (tour.levels - 1) * LEVEL_BITS);
        }
        const bool is_new = !is_in_earlier(earlier, &tour);
        if (is_new)
            dump_node(dump, version_config(map), tour.link, place);
        else
            hti_dump_shared(dump, place);
        tour_advance(&tour, is_new);
    }
}

COLD htrie_status htrie_persistent_dump_many(size_t n, htrie_persistent *const maps[], FILE *out,
                                             htrie_dump_format format, htrie_print_fn print,
                                             void *ctx)
{
    for (size_t i = 0; i < n; i++)
        if (maps == NULL || maps[i] == NULL)
            return HTRIE_EINVAL;
    struct dump dump;
    if (hti_dump_open(&dump, out, format, print, ctx) != HTRIE_OK)
        return HTRIE_EINVAL;
    for (size_t i = 0; i < n; i++)
        reentry_forbid(&maps[i]->guard);
    for (size_t i = 0; i < n; i++)
        dump_version(&dump, maps[i], (struct earlier){i, maps});
    for (size_t i = 0; i < n; i++)
        reentry_allow(&maps[i]->guard);
    return hti_dump_close(&dump);
}

htrie_status htrie_persistent_dump(const htrie_persistent *map, FILE *out, htrie_dump_format format,
                                   htrie_print_fn print, void *ctx)
{
    htrie_persistent *const maps[] = {unconst(map)};
    return htrie_persistent_dump_many(1, maps, out, format, print, ctx);
}
