// The prior over edges, and the limit on the size of a family.
#pragma once

#include <cmath>

#include "posterior/sampler.h"

namespace abcd::posterior {

struct Distribution : abcd_distribution {
    explicit Distribution(const abcd_distribution &distribution)
        : abcd_distribution(distribution), p(distribution.moments->p) {}

    int p;

    const double *log_odds_into(int child) const { return log_odds + child * stride; }
    bool is_required(int parent, int child) const { return log_odds_into(child)[parent] == INFINITY; }
    bool is_forbidden(int parent, int child) const { return log_odds_into(child)[parent] == -INFINITY; }
    bool is_free(int parent, int child) const { return std::isfinite(log_odds_into(child)[parent]); }
};

} // namespace abcd::posterior
