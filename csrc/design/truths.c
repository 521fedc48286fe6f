#include "design/truths.h"

#include <math.h>

void abcd_assign_truths(const double *shares, int32_t n_dags, double offset, int64_t n_lanes,
                        int32_t *truth) {
    double reached = 0;
    int64_t lane = 0;
    for (int32_t t = 0; t < n_dags; t++) {
        reached += shares[t];
        const double lanes = ceil(reached * (double)n_lanes - offset);
        const int64_t end = t + 1 < n_dags && lanes < (double)n_lanes ? (int64_t)lanes : n_lanes;
        while (lane < end) truth[lane++] = t;
    }
}

void abcd_close_rings(const float *prior, int64_t n_lanes, int32_t *truth, float *lane_weights) {
    for (int32_t *ring = truth; ring < truth + n_lanes; ring += ABCD_RING) {
        if (abcd_is_ring(ring)) continue;
        int are_heavy = 1;
        for (int i = 0; i < ABCD_RING; i++) are_heavy &= prior[ring[i]] * (float)n_lanes >= ABCD_RING;
        for (int i = 0; are_heavy && i < ABCD_RING; i++) ring[i] = ring[ABCD_RING / 2];
    }
    for (int64_t start = 0, end = 0; start < n_lanes;) {
        while (end < n_lanes && truth[end] == truth[start]) end++;
        float due = prior[truth[start]] * (float)n_lanes;
        float weight = due >= ABCD_RING ? due / (float)(end - start) : 1;
        while (start < end) lane_weights[start++] = weight;
    }
}
