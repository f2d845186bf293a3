/*
 * Linked into each build with --wrap, so that these stand in for the .NET runtime's own calls to signal and pthread_create.
 * Undoing those calls afterwards would leave a moment in which one of the host's signals is lost.
 */
#include <pthread.h>
#include <signal.h>

typedef void (*handler)(int);

handler __real_signal(int number, handler action);
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument);

/* The runtime sets the whole process to ignore SIGPIPE. The library writes to no pipe or socket, so it has no need to. */
handler __wrap_signal(int number, handler action)
{
    return number == SIGPIPE ? SIG_DFL : __real_signal(number, action);
}

/* A new thread inherits its creator's mask. Ours block all but their own faults, so that signals go to the host's threads. */
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument)
{
    static const int faults[] = {SIGSEGV, SIGFPE, SIGBUS, SIGILL, SIGTRAP, SIGSYS};
    sigset_t blocked, before;
    sigfillset(&blocked);
    for (unsigned i = 0; i < sizeof faults / sizeof *faults; i++)
        sigdelset(&blocked, faults[i]);

    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    int error = __real_pthread_create(thread, attributes, start, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error;
}
