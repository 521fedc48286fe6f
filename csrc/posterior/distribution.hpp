// What the samplers draw from: a score, the prior over edges, and the limit on the size of a family.
#pragma once

#include <cmath>
#include <memory>

#include "posterior/family_score.hpp"
#include "posterior/sampler.h"

namespace abcd::posterior {

struct Distribution : abcd_distribution {
    explicit Distribution(const abcd_distribution &given) : abcd_distribution(given) {}

    std::unique_ptr<FamilyScore> new_score(abcd_job *job) const;

    const double *log_odds_into(int child) const { return log_odds + child * stride; }
    bool is_required(int parent, int child) const { return log_odds_into(child)[parent] == INFINITY; }
    bool is_forbidden(int parent, int child) const { return log_odds_into(child)[parent] == -INFINITY; }
    bool is_free(int parent, int child) const { return std::isfinite(log_odds_into(child)[parent]); }
};

} // namespace abcd::posterior
