#include "posterior/evidence.h"

#include "posterior/bge.hpp"
#include "runtime/status.hpp"

using namespace abcd;
using namespace abcd::posterior;

int abcd_family_evidence(abcd_job *job, const abcd_moments *moments, int64_t n_families, const int32_t *child,
                         const int64_t *parent_start, const int32_t *parents, double *scores) {
    return status_of([&] {
        Bge bge(*moments);
        Watch watch(job);
        for (int64_t f = 0; f < n_families; f++) {
            const int n_parents = int(parent_start[f + 1] - parent_start[f]);
            scores[f] = bge.score(child[f], parents + parent_start[f], n_parents);
            watch.worked(bge.work(child[f], n_parents));
        }
    });
}
