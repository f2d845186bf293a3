/* Prints the vector width of the build that libmacaw.so loads, or why it loads none. */
#include "expect.h"

#include <string.h>
#include <unistd.h>

int main(void)
{
    static const char system[] = "{\"antennas_y\": 8, \"antennas_z\": 8, \"carrier_hz\": 28e9, \"subcarriers\": 8, \"pilot_spacing_hz\": 1e6,"
                                 " \"rf_chains\": 4, \"symbols\": 4, \"combiner\": {\"kind\": \"srft\", \"seed\": 7}}";

    /* As a daemon would. The library may have been found by a relative path. */
    EXPECT(chdir("/") == 0);
    EXPECT(strcmp(macaw_last_error(), "") == 0 && strchr(macaw_version(), '.'));

    macaw_info info = {.size = sizeof info};
    macaw_estimator *estimator = (macaw_estimator *)&info;
    int code = macaw_create(system, NULL, &estimator);
    if (code == MACAW_SUCCESS) {
        EXPECT(macaw_get_info(estimator, &info) == MACAW_SUCCESS);
        printf("%d bits\n", info.vector_bits);
    } else {
        EXPECT(code == MACAW_ERROR_UNAVAILABLE && !estimator);
        puts(macaw_last_error());
    }
    EXPECT(macaw_destroy(estimator) == MACAW_SUCCESS);
    return 0;
}
