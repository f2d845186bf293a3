/*
 * libmacaw.so on Linux. Code that is compiled ahead of time has one vector width, so there is a build for each
 * instruction level. This file loads the best one on the first call, and passes every call on to it.
 *
 * A build's runtime does not survive a fork: it would wait for threads that the child lacks. So a child that inherits
 * one never calls it again, and loads a copy of its own.
 */
#define _GNU_SOURCE
#include "../macaw.h"
#include "copies.h"
#include "levels.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The loaded build's functions. */
#define FUNCTIONS(X) \
    X(macaw_version) X(macaw_last_error) X(macaw_create) X(macaw_create_from_file) X(macaw_get_info) X(macaw_get_weights) \
    X(macaw_estimate) X(macaw_estimate_batch) X(macaw_select_user) X(macaw_get_path) X(macaw_get_finding) \
    X(macaw_reconstruct) X(macaw_form_beam) X(macaw_form_digital_beam) X(macaw_destroy) \
    X(macaw_calibrate) X(macaw_explain_fit) X(macaw_save_system) X(macaw_port_channel) \
    X(macaw_track) X(macaw_predict) X(macaw_reset_track) X(macaw_find_frame)
#define FIELD(name) __typeof__(name) *name;
static struct { FUNCTIONS(FIELD) } build;

static pthread_once_t once = PTHREAD_ONCE_INIT;
static char folder[PATH_MAX];
static char load_error[2 * PATH_MAX];
static _Thread_local bool has_failed;
static _Thread_local bool pause_was_blocked;

/* Whether this process has begun to load a build, and how many of its ancestors had. */
static bool has_loaded;
static uintptr_t inherited_builds;

static void start_afresh(void)
{
    inherited_builds += has_loaded;
    once = (pthread_once_t)PTHREAD_ONCE_INIT;
    has_loaded = has_failed = false;
    *load_error = '\0';
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, start_afresh);
}

/* Done at once, because the name that the loader has for this file may be relative, and the program may change directory. */
__attribute__((constructor)) static void find_folder(void)
{
    Dl_info self;
    if (dladdr(folder, &self) && realpath(self.dli_fname, folder))
        *strrchr(folder, '/') = '\0';
}

__attribute__((format(printf, 1, 2))) static void refuse(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vsnprintf(load_error, sizeof load_error, format, values);
    va_end(values);
}

static void open_build(const char *path)
{
    const char *name = !inherited_builds ? path : has_room_for_a_runtime() ? copy_of(path) : NULL;
    void *library = name ? dlopen(name, RTLD_NOW | RTLD_LOCAL) : NULL;
    if (!library) {
        refuse("%s%s", name ? dlerror() : strerror(errno),
               inherited_builds ? "; libmacaw could not load a copy of itself after a fork, so use spawn or exec instead" : "");
        return;
    }

    bool complete = true;
#define FIND(name) complete = complete && (build.name = dlsym(library, #name));
    FUNCTIONS(FIND)
    if (!complete || strcmp(build.macaw_version(), MACAW_VERSION) != 0)
        refuse("%s is not from release %s, as libmacaw.so is; copy them together", path, MACAW_VERSION);
}

static void load(void)
{
    has_loaded = true;
    int best = processor_level();
    if (best < 0) {
        refuse("this processor lacks the instructions of %s, the least that libmacaw needs", LEVELS[0]);
        return;
    }

    const char *cap = getenv("MACAW_MAX_LEVEL");
    if (cap && *cap) {
        int level = LEVEL_COUNT - 1;
        while (level >= 0 && strcmp(cap, LEVELS[level]) != 0)
            level--;
        if (level < 0) {
            refuse("MACAW_MAX_LEVEL must name a level from %s to %s", LEVELS[0], LEVELS[LEVEL_COUNT - 1]);
            return;
        }
        best = level < best ? level : best;
    }

    for (int level = best; level >= 0; level--) {
        char path[sizeof folder + 32];
        snprintf(path, sizeof path, "%s/libmacaw-%s.so", folder, LEVELS[level]);
        if (access(path, F_OK) == 0) {
            open_build(path);
            return;
        }
    }
    refuse("libmacaw.so needs libmacaw-%s.so%s beside it, in %s", LEVELS[best], best ? ", or the build for a lower level," : "", folder);
}

/* Blocks or unblocks SIGRTMIN on this thread, and returns whether it was blocked before. */
static bool mask_pause_signal(int how)
{
    sigset_t pause, before;
    sigemptyset(&pause);
    sigaddset(&pause, SIGRTMIN);
    pthread_sigmask(how, &pause, &before);
    return sigismember(&before, SIGRTMIN) == 1;
}

/*
 * Returns whether there is a build to call. Its garbage collector pauses threads with SIGRTMIN, and the runtime would
 * unblock that for good on each thread that calls in. Here it is unblocked only until leave().
 */
static bool enter(void)
{
    pause_was_blocked = mask_pause_signal(SIG_UNBLOCK);
    pthread_once(&once, load);
    return !*load_error;
}

static int leave(int code)
{
    if (pause_was_blocked)
        mask_pause_signal(SIG_BLOCK);
    has_failed = has_failed || code != MACAW_SUCCESS;
    return code;
}

/*
 * Turns a build's number for an estimator into the caller's, and back. Each build counts from 1, so the top bits tell them
 * apart, and an estimator from before a fork is one that this build never made.
 */
static macaw_estimator *translate(macaw_estimator *estimator)
{
    return estimator ? (macaw_estimator *)((uintptr_t)estimator ^ inherited_builds << 6 * sizeof(uintptr_t)) : NULL;
}

static int created(int code, macaw_estimator **estimator)
{
    if (estimator)
        *estimator = code == MACAW_SUCCESS ? translate(*estimator) : NULL;
    return code;
}

#define CALL(call) leave(enter() ? build.call : MACAW_ERROR_UNAVAILABLE)

/* For a function that is given an `estimator`. */
#define FORWARD(call) (estimator = translate(estimator), CALL(call))

const char *macaw_version(void)
{
    return MACAW_VERSION;
}

const char *macaw_last_error(void)
{
    if (!has_failed)
        return "";
    const char *message = enter() ? build.macaw_last_error() : load_error;
    leave(MACAW_SUCCESS);
    return message;
}

int macaw_create(const char *system_json, const macaw_options *options, macaw_estimator **estimator)
{
    return created(CALL(macaw_create(system_json, options, estimator)), estimator);
}

int macaw_create_from_file(const char *path, const macaw_options *options, macaw_estimator **estimator)
{
    return created(CALL(macaw_create_from_file(path, options, estimator)), estimator);
}

int macaw_get_info(macaw_estimator *estimator, macaw_info *info)
{
    return FORWARD(macaw_get_info(estimator, info));
}

int macaw_get_weights(macaw_estimator *estimator, uint32_t first_observation, float *weights, size_t value_count)
{
    return FORWARD(macaw_get_weights(estimator, first_observation, weights, value_count));
}

int macaw_estimate(macaw_estimator *estimator, const float *samples, size_t sample_count,
                   const uint8_t *symbols_present, uint32_t flags, macaw_result *result)
{
    return FORWARD(macaw_estimate(estimator, samples, sample_count, symbols_present, flags, result));
}

int macaw_estimate_batch(macaw_estimator *estimator, const float *samples, size_t sample_count,
                         const uint8_t *symbols_present, uint32_t flags, macaw_result *results, size_t result_count,
                         macaw_path *paths, size_t paths_per_result)
{
    return FORWARD(macaw_estimate_batch(estimator, samples, sample_count, symbols_present, flags, results, result_count, paths, paths_per_result));
}

int macaw_track(macaw_estimator *estimator, const float *samples, size_t sample_count, const uint8_t *symbols_present,
                uint64_t frame, uint64_t timestamp_ns, macaw_result *result)
{
    return FORWARD(macaw_track(estimator, samples, sample_count, symbols_present, frame, timestamp_ns, result));
}

int macaw_predict(macaw_estimator *estimator, double ahead_ms, macaw_result *result)
{
    return FORWARD(macaw_predict(estimator, ahead_ms, result));
}

int macaw_reset_track(macaw_estimator *estimator)
{
    return FORWARD(macaw_reset_track(estimator));
}

int macaw_select_user(macaw_estimator *estimator, uint32_t user, macaw_result *result)
{
    return FORWARD(macaw_select_user(estimator, user, result));
}

int macaw_get_path(macaw_estimator *estimator, uint32_t index, macaw_path *path)
{
    return FORWARD(macaw_get_path(estimator, index, path));
}

int macaw_get_finding(macaw_estimator *estimator, uint32_t index, macaw_finding *finding)
{
    return FORWARD(macaw_get_finding(estimator, index, finding));
}

int macaw_reconstruct(macaw_estimator *estimator, uint32_t first_subcarrier, float *channel, size_t value_count)
{
    return FORWARD(macaw_reconstruct(estimator, first_subcarrier, channel, value_count));
}

int macaw_form_beam(macaw_estimator *estimator, float *weights, size_t value_count, macaw_beam_gain *gain)
{
    return FORWARD(macaw_form_beam(estimator, weights, value_count, gain));
}

int macaw_form_digital_beam(macaw_estimator *estimator, const float *weights, size_t value_count, uint32_t subcarrier,
                            float *chain_weights, size_t chain_count)
{
    return FORWARD(macaw_form_digital_beam(estimator, weights, value_count, subcarrier, chain_weights, chain_count));
}

int macaw_port_channel(macaw_estimator *estimator, int32_t step, const float *weights, size_t weight_count,
                       int16_t *values, size_t value_count, double *scale)
{
    return FORWARD(macaw_port_channel(estimator, step, weights, weight_count, values, value_count, scale));
}

int macaw_calibrate(macaw_estimator *estimator, const float *samples, size_t sample_count,
                    const uint8_t *symbols_present, const double *source, macaw_calibration *calibration)
{
    return FORWARD(macaw_calibrate(estimator, samples, sample_count, symbols_present, source, calibration));
}

int macaw_explain_fit(macaw_estimator *estimator, const float *samples, size_t sample_count,
                      const uint8_t *symbols_present, const char **advice)
{
    return FORWARD(macaw_explain_fit(estimator, samples, sample_count, symbols_present, advice));
}

int macaw_save_system(macaw_estimator *estimator, const char *path)
{
    return FORWARD(macaw_save_system(estimator, path));
}

int macaw_find_frame(macaw_estimator *estimator, const void *samples, size_t sample_count, uint32_t flags,
                     float *frame, size_t value_count, uint8_t *symbols_present, macaw_found *found)
{
    return FORWARD(macaw_find_frame(estimator, samples, sample_count, flags, frame, value_count, symbols_present, found));
}

int macaw_destroy(macaw_estimator *estimator)
{
    return estimator ? FORWARD(macaw_destroy(estimator)) : MACAW_SUCCESS;
}
