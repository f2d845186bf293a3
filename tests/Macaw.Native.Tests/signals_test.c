/* The library must leave its host's signals alone. Each kind of host needs a process of its own.
 *
 *     signals_test handlers | sigwait | collect
 */
#define _GNU_SOURCE
#include "expect.h"

#include <dirent.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { SAMPLES = 8 * 32 * 8 };

static const char SYSTEM[] = "{\"antennas_y\": 16, \"antennas_z\": 16, \"carrier_hz\": 28e9, \"subcarriers\": 32, \"pilot_spacing_hz\": 1e6,"
                             " \"rf_chains\": 8, \"symbols\": 8, \"combiner\": {\"kind\": \"srft\", \"seed\": 7}}";

static volatile sig_atomic_t caught;

static void catch(int number)
{
    caught = number;
}

static void estimate(macaw_estimator *estimator)
{
    float samples[2 * SAMPLES];
    unsigned seed = 1;
    for (int i = 0; i < 2 * SAMPLES; i++)
        samples[i] = (float)rand_r(&seed) / (float)RAND_MAX;
    macaw_result result = {.size = sizeof result};
    EXPECT(macaw_estimate(estimator, samples, SAMPLES, NULL, 0, &result) == MACAW_SUCCESS);
}

/* Makes and uses an estimator with extra threads, and expects this thread's mask to stay as it was. */
static macaw_estimator *start(void)
{
    sigset_t before, after;
    macaw_estimator *estimator;
    macaw_options options = {.size = sizeof options, .threads = 3};
    pthread_sigmask(SIG_BLOCK, NULL, &before);
    EXPECT(macaw_create("{", NULL, &estimator) == MACAW_ERROR_INPUT && *macaw_last_error());
    EXPECT(macaw_create(SYSTEM, &options, &estimator) == MACAW_SUCCESS);
    estimate(estimator);
    pthread_sigmask(SIG_BLOCK, NULL, &after);
    for (int number = 1; number <= SIGRTMAX; number++)
        EXPECT(sigismember(&before, number) == sigismember(&after, number));
    return estimator;
}

static void handlers(void)
{
    struct sigaction before[NSIG] = {0}, after;
    signal(SIGPIPE, catch);
    signal(SIGINT, catch);
    signal(SIGRTMIN, catch);
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &before[number]);

    macaw_estimator *estimator = start();
    for (int number = 1; number < NSIG; number++) {
        if (number != SIGSEGV && number != SIGFPE && number != SIGRTMIN && sigaction(number, NULL, &after) == 0)
            EXPECT(after.sa_handler == before[number].sa_handler && after.sa_flags == before[number].sa_flags);
    }

    int ends[2];
    EXPECT(pipe(ends) == 0 && close(ends[0]) == 0 && write(ends[1], "x", 1) == -1 && caught == SIGPIPE);

    /* The runtime takes SIGRTMIN, but passes it on. */
    EXPECT(raise(SIGRTMIN) == 0 && caught == SIGRTMIN);
    EXPECT(macaw_destroy(estimator) == MACAW_SUCCESS);
}

/* The kernel's own account, since a signal that is sent might happen to reach the right thread. */
static int count_threads_that_block(int number)
{
    int count = 0;
    DIR *threads = opendir("/proc/self/task");
    for (struct dirent *thread; (thread = readdir(threads));) {
        char text[300];
        unsigned long long blocked = 0;
        snprintf(text, sizeof text, "/proc/self/task/%s/status", thread->d_name);
        FILE *status = thread->d_name[0] == '.' ? NULL : fopen(text, "r");
        if (status) {
            while (fgets(text, sizeof text, status) && sscanf(text, "SigBlk: %llx", &blocked) != 1) {
            }
            EXPECT(blocked >> (number - 1) & 1);
            fclose(status);
            count++;
        }
    }
    closedir(threads);
    return count;
}

/* One signal is pending before the library starts. The others are blocked only after its threads exist. */
static void waits(void)
{
    int got;
    sigset_t waited;
    sigemptyset(&waited);
    sigaddset(&waited, SIGPIPE);
    EXPECT(pthread_sigmask(SIG_BLOCK, &waited, NULL) == 0 && kill(getpid(), SIGPIPE) == 0);

    macaw_estimator *estimator = start();
    EXPECT(sigwait(&waited, &got) == 0 && got == SIGPIPE);

    int numbers[] = {SIGTERM, SIGINT, SIGHUP, SIGUSR1, SIGALRM, SIGRTMIN + 1};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        sigaddset(&waited, numbers[i]);
        EXPECT(pthread_sigmask(SIG_BLOCK, &waited, NULL) == 0 && count_threads_that_block(numbers[i]) >= 3);
        EXPECT(kill(getpid(), numbers[i]) == 0);
        estimate(estimator);
        EXPECT(sigwait(&waited, &got) == 0 && got == numbers[i]);
    }
    EXPECT(macaw_destroy(estimator) == MACAW_SUCCESS);
}

static void *make_garbage(void *unused)
{
    for (int i = 0; i < 10; i++) {
        macaw_estimator *estimator = start();
        for (int frame = 0; frame < 10; frame++)
            estimate(estimator);
        EXPECT(macaw_destroy(estimator) == MACAW_SUCCESS);
    }
    return unused;
}

/* A host that blocks every signal must not stall the garbage collector, which pauses threads with one. */
static void collect(void)
{
    sigset_t all;
    sigfillset(&all);
    pthread_t other;
    EXPECT(pthread_sigmask(SIG_BLOCK, &all, NULL) == 0 && pthread_create(&other, NULL, make_garbage, NULL) == 0);
    make_garbage(NULL);
    EXPECT(pthread_join(other, NULL) == 0);
}

int main(int argc, char **argv)
{
    EXPECT(argc == 2);
    if (strcmp(argv[1], "handlers") == 0)
        handlers();
    else if (strcmp(argv[1], "sigwait") == 0)
        waits();
    else
        collect();
    printf("signals are as they were: %s\n", argv[1]);
    return 0;
}
