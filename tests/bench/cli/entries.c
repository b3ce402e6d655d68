#include "cli/entries.h"

#include "cli/values.h"
#include "contenders/library.h"

#include <stdio.h>

const char *const allocator_names[] = {"malloc", "arena", "mimalloc", NULL};
const char *const family_names[] = {
    "tables",          "classics",   "persistent-maps", "ordered-maps",
    "concurrent-maps", "saved-maps", "variants",        NULL};

struct choices {
    const struct hash *hash;
    const char *allocator;
    const struct library *library;
};

static bool is_allocator(const char *name)
{
    for (size_t i = 0; allocator_names[i]; i++)
        if (strcmp(name, allocator_names[i]) == 0)
            return true;
    return false;
}

static struct entry make_entry(const struct contender *contender, struct choices choices)
{
    const enum allocator_kind usual =
        contender->traits & ON_ARENA ? ALLOCATOR_ARENA : ALLOCATOR_MALLOC;
    struct entry entry = {.contender = contender, .hash = hashes, .allocator = usual};
    if (choices.hash && (contender->traits & ANY_HASH))
        entry.hash = choices.hash;
    if (choices.allocator && (contender->traits & ANY_ALLOCATOR))
        entry.allocator = parse_choice("--allocator", choices.allocator, allocator_names);
    if (contender->traits & ANY_BUILD)
        entry.library = choices.library;

    const bool names_hash = entry.hash != hashes;
    const bool names_allocator = entry.allocator != usual;
    snprintf(entry.label, sizeof entry.label, "%s%s%s%s%s%s%s", contender->name,
             entry.library ? "@" : "", entry.library ? entry.library->name : "",
             names_hash ? "/" : "", names_hash ? entry.hash->name : "", names_allocator ? "/" : "",
             names_allocator ? allocator_names[entry.allocator] : "");
    return entry;
}

/* Returns its index, whether it was new or not. */
static size_t add_entry(struct plan *plan, struct entry entry)
{
    for (size_t i = 0; i < plan->entry_count; i++)
        if (strcmp(plan->entries[i].label, entry.label) == 0)
            return i;
    if (plan->entry_count == LIST_MAX)
        fail_usage("--contenders: more than %d", LIST_MAX);
    plan->entries[plan->entry_count] = entry;
    return plan->entry_count++;
}

/* `contender` is NULL for a family, whose members take what they can. */
static struct choices parse_modifiers(const struct contender *contender, char *modifiers,
                                      struct choices choices)
{
    while (modifiers) {
        const char *modifier = strsep(&modifiers, "/");
        const struct hash *hash = hash_find(modifier);
        if (hash)
            choices.hash = hash;
        else if (is_allocator(modifier))
            choices.allocator = modifier;
        else
            fail_usage("'%s' is neither a hash nor an allocator", modifier);
        if (contender && !(contender->traits & (hash ? ANY_HASH : ANY_ALLOCATOR)))
            fail_usage("%s gives no choice of %s", contender->name, hash ? "hash" : "allocator");
    }
    return choices;
}

/* Returns the index of the last entry that it stands for. */
static size_t add_named(struct plan *plan, char *spec, struct choices choices)
{
    char *build = strsep(&spec, "/");
    const char *name = strsep(&build, "@");
    const struct contender *named = contender_find(name);
    if (build) {
        choices.library = library_find(build);
        if (!choices.library)
            fail_usage("no --library is called '%s'", build);
        if (named && !(named->traits & ANY_BUILD))
            fail_usage("%s gives no choice of library", name);
    }
    choices = parse_modifiers(named, spec, choices);
    if (named)
        return add_entry(plan, make_entry(named, choices));

    size_t last = SIZE_MAX;
    for (const struct contender *member = contenders; member->name; member++)
        if (strcmp(name, "all") == 0 || strcmp(name, family_names[member->family]) == 0)
            last = add_entry(plan, make_entry(member, choices));
    if (last == SIZE_MAX)
        fail_usage("there is no contender called '%s'", name);
    return last;
}

static size_t usual_baseline(const struct plan *plan)
{
    for (size_t i = 0; i < plan->entry_count; i++) {
        const struct contender *contender = plan->entries[i].contender;
        if (contender == contender_find("boost") && contender->bind)
            return i;
    }
    return 0;
}

void parse_entries(struct plan *plan, char *list, struct preferences preferences)
{
    const struct choices choices = {preferences.hash ? hash_find(preferences.hash) : NULL,
                                    preferences.allocator, NULL};
    if (preferences.hash && !choices.hash)
        fail_usage("--hash: there is no hash called '%s'", preferences.hash);
    if (preferences.allocator)
        parse_choice("--allocator", preferences.allocator, allocator_names);
    while (list)
        add_named(plan, strsep(&list, ","), choices);

    if (preferences.baseline) {
        char spec[2 * LABEL_MAX];
        snprintf(spec, sizeof spec, "%s", preferences.baseline);
        plan->baseline = add_named(plan, spec, choices);
    } else {
        plan->baseline = usual_baseline(plan);
    }
}
