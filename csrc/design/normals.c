/* A design needs millions of normals, and picking them from a shuffled table costs a sixth of drawing them.
 * Each value is the root mean square of one of many equally likely intervals. So the first three moments are
 * exact, and the fourth is 0.02% short. */
#include "design/normals.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

#include "vector/loops.h"

static float values[ABCD_NORMALS + ABCD_GROUP];

static double density(double x) { return exp(-x * x / 2) / sqrt(2 * M_PI); }

/* By Newton's method from below, where it cannot overshoot. */
static double upper_quantile(double tail, double x) {
    for (double step = 1; step > 1e-7; x += step) step = (erfc(x / M_SQRT2) / 2 - tail) / density(x);
    return x;
}

static void fill(void) {
    enum { HALF = ABCD_NORMALS / 2 };
    double end = 0, below = 0;
    for (int i = 0; i < HALF; i++) {
        double above = 0; /* x times the density, at the interval's upper end */
        if (i + 1 < HALF) {
            end = upper_quantile((double)(HALF - 1 - i) / ABCD_NORMALS, end);
            above = end * density(end);
        }
        values[i] = (float)sqrt(fmax(1 + (below - above) * ABCD_NORMALS, 0));
        values[HALF + i] = -values[i];
        below = above;
    }
    uint64_t seed = 0;
    for (int i = ABCD_NORMALS - 1; i > 0; i--) {
        int j = (int)(abcd_random_unit(&seed) * (i + 1));
        float kept = values[i];
        values[i] = values[j], values[j] = kept;
    }
    /* Wrapping around gives every lane the same chance of every value. */
    memcpy(values + ABCD_NORMALS, values, ABCD_GROUP * sizeof *values);
}

const float *abcd_normals(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill);
    return values;
}
