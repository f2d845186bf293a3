/* Estimates each frame of a file of cf32_le samples, and prints a line of JSON for it.
 *
 *     estimate capture.sigmf-meta capture.sigmf-data
 */
#include <macaw.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void check(int code)
{
    if (code != MACAW_SUCCESS) {
        fprintf(stderr, "estimate: %s\n", macaw_last_error());
        exit(2);
    }
}

/* Prints a key and its value or list of values. What is not known is NaN in C and null in JSON. */
static void print_field(const char *key, const double *values, int count, const char *end)
{
    printf("\"%s\":%s", key, count > 1 ? "[" : "");
    for (int i = 0; i < count; i++) {
        fputs(i ? "," : "", stdout);
        if (isnan(values[i]))
            fputs("null", stdout);
        else
            printf("%.9g", values[i]);
    }
    printf("%s%s", count > 1 ? "]" : "", end);
}

static void print_estimate(macaw_estimator *estimator, long frame, const macaw_result *result)
{
    static const char *const statuses[] = {"no_signal", "ok", "degraded", "invalid"};
    printf("{\"frame\":%ld,\"status\":\"%s\",", frame, statuses[result->status]);
    print_field("snr_db", &result->snr_db, 1, ",");
    print_field("nmse_db", &result->nmse_db, 1, ",\"paths\":[");
    for (uint32_t index = 0; index < result->path_count; index++) {
        macaw_path path = {.size = sizeof path};
        check(macaw_get_path(estimator, index, &path));
        fputs(index ? ",{" : "{", stdout);
        print_field("gain", path.gain, 2, ",");
        print_field("delay_s", &path.delay_s, 1, ",");
        print_field("direction", path.direction, 2, ",");
        print_field("curvature", path.curvature, 3, ",");
        print_field("azimuth_deg", &path.azimuth_deg, 1, ",");
        print_field("elevation_deg", &path.elevation_deg, 1, ",");
        print_field("radii_m", path.radii_m, 2, "}");
    }
    puts("]}");
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fprintf(stderr, "usage: estimate SYSTEM SAMPLES (libmacaw %s)\n", macaw_version());
        return 2;
    }

    macaw_estimator *estimator;
    macaw_info info = {.size = sizeof info};
    check(macaw_create_from_file(argv[1], NULL, &estimator));
    check(macaw_get_info(estimator, &info));

    size_t count = (size_t)info.symbols * info.subcarriers * info.rf_chains;
    size_t bytes = count * 2 * sizeof(float), got;
    float *samples = malloc(bytes);
    FILE *file = fopen(argv[2], "rb");
    if (!samples || !file) {
        perror(argv[2]);
        return 2;
    }

    for (long frame = 0; (got = fread(samples, 1, bytes, file)) == bytes; frame++) {
        macaw_result result = {.size = sizeof result};
        check(macaw_estimate(estimator, samples, count, NULL, 0, &result));
        print_estimate(estimator, frame, &result);
    }

    int failed = ferror(file);
    if (failed)
        perror(argv[2]);
    else if (got)
        fprintf(stderr, "estimate: %zu bytes after the last whole frame were left out\n", got);
    fclose(file);
    free(samples);
    check(macaw_destroy(estimator));
    return failed ? 1 : 0;
}
