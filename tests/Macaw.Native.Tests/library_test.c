/* What only the published library can show: the header's layout, errors without a .NET host, and the caller's own threads.
 *
 *     library_test SYSTEM SAMPLES
 */
#include <macaw.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s; last error: %s\n", __LINE__, #condition, macaw_last_error()), exit(1)))

enum { THREADS = 3 };

static char **arguments;

/* Estimates the first frame cold, tracked and with a symbol missing, and leaves the cold estimate's strongest path. */
static void *estimate(void *strongest)
{
    macaw_estimator *estimator;
    macaw_options options = {.size = sizeof options, .threads = 2};
    macaw_info info = {.size = sizeof info};
    macaw_result result = {.size = sizeof result};
    EXPECT(strcmp(macaw_last_error(), "") == 0);
    EXPECT(macaw_create_from_file(arguments[1], &options, &estimator) == MACAW_SUCCESS);
    EXPECT(macaw_get_info(estimator, &info) == MACAW_SUCCESS);
#ifdef __x86_64__
    EXPECT(info.vector_bits >= 256);
#endif

    size_t count = (size_t)info.symbols * info.subcarriers * info.rf_chains;
    float *samples = malloc(2 * count * sizeof *samples);
    uint8_t *present = malloc(info.symbols);
    FILE *file = fopen(arguments[2], "rb");
    EXPECT(samples && present && file && fread(samples, 2 * sizeof *samples, count, file) == count);
    memset(present, 1, info.symbols);
    present[1] = 0;

    EXPECT(macaw_estimate(estimator, samples, 2 * count, NULL, 0, &result) == MACAW_ERROR_ARGUMENT);
    EXPECT(macaw_estimate(estimator, samples, count, NULL, 0, &result) == MACAW_SUCCESS && result.status == MACAW_STATUS_OK);
    EXPECT(macaw_get_path(estimator, 0, strongest) == MACAW_SUCCESS);
    EXPECT(macaw_estimate(estimator, samples, count, NULL, MACAW_TRACK, &result) == MACAW_SUCCESS && result.status == MACAW_STATUS_OK);
    EXPECT(macaw_estimate(estimator, samples, count, present, 0, &result) == MACAW_SUCCESS);
    EXPECT(result.status == MACAW_STATUS_DEGRADED && result.reasons == MACAW_REASON_SYMBOLS_MISSING);
    EXPECT(macaw_destroy(estimator) == MACAW_SUCCESS);
    EXPECT(macaw_destroy(estimator) == MACAW_ERROR_ARGUMENT);
    fclose(file);
    free(present);
    free(samples);
    return NULL;
}

int main(int argc, char **argv)
{
    EXPECT(argc == 3);
    arguments = argv;

    /* The layout of release 1.0, which callers have compiled in. */
    EXPECT(offsetof(macaw_options, budget_ms) == 16 && offsetof(macaw_info, reserved) == 28);
    EXPECT(offsetof(macaw_result, nmse_db) == 32 && offsetof(macaw_path, radii_m) == 144);

    macaw_estimator *estimator;
    macaw_options options = {.size = sizeof options, .max_paths = 65};
    EXPECT(macaw_create("{\"antennas_y\": ", NULL, &estimator) == MACAW_ERROR_INPUT && !estimator);
    EXPECT(macaw_create("{\"antenas_y\": 8}", NULL, &estimator) == MACAW_ERROR_INPUT && strstr(macaw_last_error(), "antennas_y"));
    EXPECT(macaw_create_from_file("missing.json", NULL, &estimator) == MACAW_ERROR_INPUT && strstr(macaw_last_error(), "no such file"));
    EXPECT(macaw_create_from_file(argv[1], &options, &estimator) == MACAW_ERROR_INPUT && strstr(macaw_last_error(), "65"));

    pthread_t threads[THREADS];
    macaw_path paths[THREADS];
    for (int i = 0; i < THREADS; i++) {
        paths[i].size = sizeof paths[i];
        EXPECT(pthread_create(&threads[i], NULL, estimate, &paths[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        EXPECT(pthread_join(threads[i], NULL) == 0);
        EXPECT(memcmp(&paths[i], &paths[0], sizeof paths[0]) == 0);
    }
    printf("libmacaw %s: %d threads agree\n", macaw_version(), THREADS);
    return 0;
}
