// All that the samplers know of a model: the log marginal likelihood of a child given its parents.
#pragma once

#include <cstdint>
#include <vector>

namespace abcd::posterior {

using Variables = std::vector<int32_t>;
using Set = uint32_t; // of a block's members, or of a child's candidate parents

inline Set only(int member) { return Set(1) << member; }
inline int first_of(Set set) { return __builtin_ctz(set); }

// A score holds scratch space, so each thread needs its own.
class FamilyScore {
   public:
    virtual ~FamilyScore() = default;

    virtual double score(int child, const int32_t *parents, int n_parents) = 0;

    // What that costs, in roughly nanoseconds.
    virtual int64_t work(int child, int n_parents) const = 0;

    // Score `fixed` joined to each set of the candidates, or give -inf where that has too many parents.
    // Returns the work.
    virtual int64_t score_subsets(int child, const Variables &fixed, const Variables &candidates,
                                  int most_parents, double *by_set) = 0;

    // Roughly what each variable would add to the score as one parent more. This only steers proposals.
    // Returns the work.
    virtual int64_t estimate_gains(int child, const Variables &parents, float *gains) = 0;
};

} // namespace abcd::posterior
