#include "contenders/saved.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static char folder[PATH_MAX], path[PATH_MAX + sizeof "/map"];

void saved_remove(void)
{
    unlink(path);
}

static void remove_folder(void)
{
    saved_remove();
    rmdir(folder);
}

const char *saved_path(void)
{
    if (path[0])
        return path;
    const char *chosen = getenv("TMPDIR");
    const char *parent = chosen && chosen[0] ? chosen : "/var/tmp";
    snprintf(folder, sizeof folder, "%s/htrie-bench-XXXXXX", parent);
    if (!mkdtemp(folder))
        fail("%s: %s", parent, strerror(errno));
    snprintf(path, sizeof path, "%s/map", folder);
    atexit(remove_folder);
    return path;
}

size_t saved_file_size(void)
{
    struct stat facts;
    if (stat(path, &facts) != 0)
        fail("%s: %s", path, strerror(errno));
    return (size_t)facts.st_size;
}
