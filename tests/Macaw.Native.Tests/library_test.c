/* What only the published library can show: the header's layout, errors without a .NET host, and the caller's own threads.
 *
 *     library_test SYSTEM SAMPLES
 */
#define _GNU_SOURCE
#include "expect.h"

#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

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
    EXPECT(info.users == 1 && !info.warning);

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

/*
 * Two users at broadside of a digital line whose antennas have known errors, and one chain that is dead.
 * This reads a field of every struct that came after release 1.0.
 */
static void serve_two_users(void)
{
    enum { ANTENNAS = 16, SUBCARRIERS = 32, SYMBOLS = 2, FRAME = SYMBOLS * SUBCARRIERS * ANTENNAS, FRAMES = 2, USERS = 2, DEAD = 5 };
    static float samples[FRAMES * FRAME][2], factors[ANTENNAS][2], plane[ANTENNAS][2], chains[ANTENNAS][2];
    for (int y = 0; y < ANTENNAS; y++)
        factors[y][y % 3 == 0] = 1;

    /* The first user has a gain of 1. The second has 0.5, and its shift of half a turn flips every other subcarrier. */
    unsigned seed = 1;
    for (int i = 0; i < FRAMES * FRAME; i++) {
        int y = i % ANTENNAS, subcarrier = i / ANTENNAS % SUBCARRIERS;
        for (int part = 0; part < 2; part++) {
            float noise = 0.1f * ((float)rand_r(&seed) / (float)RAND_MAX - 0.5f);
            samples[i][part] = (y == DEAD ? 0 : factors[y][part]) * (subcarrier % 2 ? 0.5f : 1.5f) + noise;
        }
    }

    macaw_estimator *estimator;
    macaw_array array = {.name = "a", .values = factors[0], .shape = (size_t[]){1, ANTENNAS}, .axes = 2};
    macaw_options options = {.size = sizeof options, .shifter_bits = 2, .arrays = &array, .array_count = 1};
    EXPECT(macaw_create("{\"antennas_y\": 16, \"antennas_z\": 1, \"carrier_hz\": 28e9, \"subcarriers\": 32, \"pilot_spacing_hz\": 1e6,"
                        " \"rf_chains\": 16, \"symbols\": 2, \"combiner\": {\"kind\": \"digital\"}, \"calibration\": {\"antennas\": \"a\"},"
                        " \"users\": [{\"cyclic_shift\": 0}, {\"cyclic_shift\": 0.5}]}", &options, &estimator) == MACAW_SUCCESS);
    EXPECT(macaw_get_weights(estimator, ANTENNAS + 3, plane[0], ANTENNAS) == MACAW_SUCCESS && plane[3][0] == 1 && plane[4][0] == 0);

    macaw_result results[FRAMES * USERS] = {{.size = sizeof *results}}, result = {.size = sizeof result};
    macaw_path paths[FRAMES * USERS] = {{.size = sizeof *paths}};
    EXPECT(macaw_estimate_batch(estimator, samples[0], FRAMES * FRAME, NULL, MACAW_TRACK, results, FRAMES * USERS, paths, 1) == MACAW_SUCCESS);
    for (unsigned i = 0; i < FRAMES * USERS; i++) {
        EXPECT(results[i].user == i % USERS && fabs(results[i].timing_advance_s) < 1e-9);
        EXPECT(fabs(paths[i].gain[0] - (i % USERS ? 0.5 : 1)) < 0.02);
    }

    macaw_finding finding = {.size = sizeof finding};
    macaw_beam_gain gain = {.size = sizeof gain};
    EXPECT(macaw_select_user(estimator, 1, &result) == MACAW_SUCCESS && result.finding_count == 1);
    EXPECT(macaw_get_finding(estimator, 0, &finding) == MACAW_SUCCESS);
    EXPECT(finding.part == MACAW_PART_CHAIN && finding.index == DEAD && finding.left_out);
    EXPECT(macaw_form_beam(estimator, plane[0], ANTENNAS, &gain) == MACAW_SUCCESS && fabs(gain.gain_db - 10 * log10(ANTENNAS)) < 0.1);
    EXPECT(macaw_form_digital_beam(estimator, plane[0], ANTENNAS, 0, chains[0], ANTENNAS) == MACAW_SUCCESS);
    EXPECT(fabs(hypot(chains[0][0], chains[0][1]) - 1 / sqrt(ANTENNAS)) < 0.01);

    /* The second user's channel at each port is half of that antenna's factor. */
    macaw_info info = {.size = sizeof info};
    int16_t ports[2][ANTENNAS][2];
    double scale;
    EXPECT(macaw_get_info(estimator, &info) == MACAW_SUCCESS && info.ports == ANTENNAS);
    EXPECT(macaw_port_channel(estimator, 20, NULL, 0, ports[0][0], 2 * ANTENNAS, &scale) == MACAW_SUCCESS);
    EXPECT(fabs(scale * ports[1][3][1] - 0.5) < 0.02 && fabs(scale * ports[0][4][0] - 0.5) < 0.02);
    EXPECT(macaw_port_channel(estimator, 15, NULL, 0, ports[0][0], 2 * ANTENNAS, &scale) == MACAW_ERROR_ARGUMENT);
    EXPECT(macaw_port_channel(estimator, 0, NULL, 0, ports[0][0], 2 * ANTENNAS, &scale) == MACAW_ERROR_INPUT);
    EXPECT(macaw_destroy(estimator) == MACAW_SUCCESS);
}

/* A digital line whose chains have any phases, and a far transmitter at broadside. */
static void calibrate_a_line(void)
{
    enum { ANTENNAS = 8, FRAME = 32 * ANTENNAS, FRAMES = 4 };
    static float samples[FRAMES * FRAME][2];
    unsigned seed = 1;
    for (int i = 0; i < FRAMES * FRAME; i++) {
        double phase = i % ANTENNAS * (i % ANTENNAS) * (i % ANTENNAS);
        for (int part = 0; part < 2; part++)
            samples[i][part] = (float)((part ? sin(phase) : cos(phase)) + 0.1 * ((double)rand_r(&seed) / RAND_MAX - 0.5));
    }

    macaw_estimator *estimator, *calibrated;
    macaw_calibration learnt = {.size = sizeof learnt};
    const double source[] = {0, 0, 1e6};
    EXPECT(macaw_create("{\"antennas_y\": 8, \"antennas_z\": 1, \"carrier_hz\": 28e9, \"subcarriers\": 32,"
                        " \"pilot_spacing_hz\": 1e6, \"rf_chains\": 8, \"symbols\": 1, \"combiner\": {\"kind\": \"digital\"}}",
                        NULL, &estimator) == MACAW_SUCCESS);
    const char *advice;
    EXPECT(macaw_explain_fit(estimator, samples[0], 2 * FRAME, NULL, &advice) == MACAW_ERROR_ARGUMENT);
    EXPECT(macaw_explain_fit(estimator, samples[0], FRAME, NULL, NULL) == MACAW_ERROR_ARGUMENT);
    EXPECT(macaw_explain_fit(estimator, samples[0], FRAME, NULL, &advice) == MACAW_SUCCESS && advice && strstr(advice, "phase"));
    EXPECT(macaw_calibrate(estimator, samples[0], FRAME + 1, NULL, source, &learnt) == MACAW_ERROR_ARGUMENT);
    EXPECT(macaw_calibrate(estimator, samples[0], FRAMES * FRAME, NULL, NULL, &learnt) == MACAW_ERROR_INPUT);
    EXPECT(macaw_calibrate(estimator, samples[0], FRAMES * FRAME, NULL, source, &learnt) == MACAW_SUCCESS);
    EXPECT(learnt.improves && !learnt.warnings && fabs(learnt.unexplained_after_db - learnt.noise_db) < 1);

    macaw_options options = {.size = sizeof options, .arrays = learnt.arrays, .array_count = learnt.array_count};
    macaw_result result = {.size = sizeof result};
    macaw_path path = {.size = sizeof path};
    EXPECT(macaw_create(learnt.system_json, &options, &calibrated) == MACAW_SUCCESS && macaw_destroy(estimator) == MACAW_SUCCESS);
    EXPECT(macaw_estimate(calibrated, samples[0], FRAME, NULL, 0, &result) == MACAW_SUCCESS && result.path_count == 1);
    EXPECT(macaw_get_path(calibrated, 0, &path) == MACAW_SUCCESS && fabs(path.azimuth_deg) < 0.2);
    EXPECT(macaw_explain_fit(calibrated, samples[0], FRAME, NULL, &advice) == MACAW_SUCCESS && !advice);
    EXPECT(macaw_save_system(calibrated, NULL) == MACAW_ERROR_ARGUMENT && macaw_destroy(calibrated) == MACAW_SUCCESS);
}

/* One symbol of two tones on four chains, 70 samples into a stream. */
static void find_a_frame(void)
{
    enum { CHAINS = 4, LENGTH = 100 };
    macaw_estimator *estimator;
    EXPECT(macaw_create("{\"antennas_y\": 4, \"antennas_z\": 1, \"carrier_hz\": 1e9, \"subcarriers\": 2,"
                        "\"pilot_spacing_hz\": 1e3, \"rf_chains\": 4, \"symbols\": 1, \"combiner\": {\"kind\": \"digital\"},"
                        "\"ofdm\": {\"fft_size\": 16, \"cyclic_prefix\": 4, \"first_pilot\": 1, \"start\": 70}}",
                        NULL, &estimator) == MACAW_SUCCESS);
    int16_t samples[LENGTH][CHAINS][2];
    for (int n = 0; n < LENGTH; n++) {
        for (int chain = 0; chain < CHAINS; chain++) {
            double turn = 2 * M_PI * (n - 74) / 16;
            samples[n][chain][0] = (int16_t)lround(4096 * cos(turn) + 2048 * chain * cos(2 * turn));
            samples[n][chain][1] = (int16_t)lround(4096 * sin(turn) + 2048 * chain * sin(2 * turn));
        }
    }

    float frame[2][CHAINS][2];
    uint8_t present;
    macaw_found found = {.size = sizeof found};
    EXPECT(macaw_find_frame(estimator, NULL, 10, 0, frame[0][0], 8, &present, &found) == MACAW_SUCCESS);
    EXPECT(!found.has_frame && found.taken == 10);
    EXPECT(macaw_find_frame(estimator, samples[10], 90, MACAW_SAMPLES_CI16, frame[0][0], 8, &present, &found) == MACAW_SUCCESS);
    EXPECT(found.has_frame && present && found.taken == 80 && found.start_sample == 70 && fabs(found.carrier_offset_hz) < 1);
    EXPECT(fabs(frame[0][3][0] - 0.5) < 1e-3 && fabs(frame[1][3][0] - 0.75) < 1e-3 && fabs(frame[1][3][1]) < 1e-3);
    EXPECT(macaw_find_frame(estimator, samples, 1, 4, frame[0][0], 8, &present, &found) == MACAW_ERROR_ARGUMENT);
    EXPECT(macaw_find_frame(estimator, samples, 1, 0, frame[0][0], 7, &present, &found) == MACAW_ERROR_ARGUMENT);
    EXPECT(macaw_destroy(estimator) == MACAW_SUCCESS);
}

int main(int argc, char **argv)
{
    EXPECT(argc == 3);
    arguments = argv;

    /* The layout of release 1.0, which callers have compiled in. */
    EXPECT(offsetof(macaw_options, budget_ms) == 16 && offsetof(macaw_info, reserved) == 28);
    EXPECT(offsetof(macaw_result, nmse_db) == 32 && offsetof(macaw_path, radii_m) == 144);
    EXPECT(dlvsym(RTLD_DEFAULT, "macaw_estimate", "V1.0"));
    EXPECT(dlvsym(RTLD_DEFAULT, "macaw_form_beam", "V1.1") && !dlvsym(RTLD_DEFAULT, "macaw_form_beam", "V1.0"));
    EXPECT(dlvsym(RTLD_DEFAULT, "macaw_calibrate", "V1.2"));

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
    serve_two_users();
    calibrate_a_line();
    find_a_frame();
    printf("libmacaw %s: %d threads agree\n", macaw_version(), THREADS);
    return 0;
}
