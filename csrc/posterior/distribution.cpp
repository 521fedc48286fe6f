#include "posterior/distribution.hpp"

#include "posterior/bge.hpp"
#include "posterior/soft_score.hpp"

namespace abcd::posterior {

std::unique_ptr<FamilyScore> Distribution::new_score(abcd_job *job) const {
    if (soft) return std::make_unique<SoftScore>(job, *soft);
    return std::make_unique<Bge>(*moments);
}

} // namespace abcd::posterior
