#include <htrie.h>

#define QUOTED(text) #text
#define DOTTED(major, minor, patch) QUOTED(major) "." QUOTED(minor) "." QUOTED(patch)

uint32_t htrie_version(void)
{
    return HTRIE_VERSION;
}

const char *htrie_version_string(void)
{
    return DOTTED(HTRIE_VERSION_MAJOR, HTRIE_VERSION_MINOR, HTRIE_VERSION_PATCH);
}
