#include <macaw.h>
#include <stdio.h>
#include <stdlib.h>

#define EXPECT(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s; last error: %s\n", __LINE__, #condition, macaw_last_error()), exit(1)))
