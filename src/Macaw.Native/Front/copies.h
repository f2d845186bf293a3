/* Lets a library be loaded a second time. The loader takes a file or a name that it has seen for the library that it has. */
#ifndef MACAW_COPIES_H
#define MACAW_COPIES_H

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <unistd.h>

/* Under `ulimit -v` each runtime reserves up to half of the limit and a little more, and ends the process if it cannot. */
static bool has_room_for_a_runtime(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return true;
    size_t bytes = limit.rlim_cur / 8 * 5;
    void *trial = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return trial != MAP_FAILED && munmap(trial, bytes) == 0;
}

/* Copies a file into memory, and returns a name for the copy that no earlier one had. Or NULL, with errno set. */
static const char *copy_of(const char *path)
{
    static char name[32];
    static int last_descriptor;
    int original = open(path, O_RDONLY | O_CLOEXEC);
    int copy = original < 0 ? -1 : memfd_create("libmacaw", MFD_CLOEXEC);
    ssize_t copied = copy < 0 ? -1 : 1;
    while (copied > 0)
        copied = sendfile(copy, original, NULL, 1 << 30);

    int descriptor = copied < 0 ? -1 : fcntl(copy, F_DUPFD_CLOEXEC, last_descriptor + 1);
    int error = errno;
    close(copy);
    close(original);
    errno = error;
    if (descriptor < 0)
        return NULL;

    last_descriptor = descriptor;
    snprintf(name, sizeof name, "/proc/self/fd/%d", descriptor);
    return name;
}

#endif
