#include "cli/values.h"

#include <errno.h>
#include <stdio.h>

size_t parse_number(const char *option, const char *text, size_t least, size_t most)
{
    static const struct {
        const char *suffix;
        size_t factor;
    } units[] = {{"", 1},           {"k", 1000},     {"K", 1000},     {"M", 1000000},
                 {"G", 1000000000}, {"Ki", 1 << 10}, {"Mi", 1 << 20}, {"Gi", 1 << 30}};
    char *end;
    errno = 0;
    const unsigned long long digits = strtoull(text, &end, 10);
    for (size_t i = 0; *text >= '0' && *text <= '9' && i < COUNT_OF(units); i++) {
        if (strcmp(end, units[i].suffix) != 0)
            continue;
        if (errno || digits > most / units[i].factor || digits * units[i].factor < least)
            fail_usage("%s: %s is not between %zu and %zu", option, text, least, most);
        return (size_t)digits * units[i].factor;
    }
    fail_usage("%s: '%s' is not a whole number such as 500, 10k or 2Mi", option, text);
}

struct numbers parse_numbers(const char *option, char *list, size_t least, size_t most)
{
    struct numbers numbers = {0};
    while (list) {
        if (numbers.count == LIST_MAX)
            fail_usage("%s: more than %d values", option, LIST_MAX);
        numbers.items[numbers.count++] = parse_number(option, strsep(&list, ","), least, most);
    }
    return numbers;
}

unsigned parse_choice(const char *option, const char *text, const char *const names[])
{
    char choices[512] = "";
    for (unsigned i = 0; names[i]; i++) {
        if (strcmp(text, names[i]) == 0)
            return i;
        const size_t used = strlen(choices);
        snprintf(choices + used, sizeof choices - used, "%s%s", i ? ", " : "", names[i]);
    }
    fail_usage("%s: '%s' is not one of %s", option, text, choices);
}
