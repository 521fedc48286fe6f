// The total weight of all acyclic ways for a block's members to choose their parents, and exact draws.
//
// Totals come from inclusion and exclusion over roots (Tian and He, 2009), and a draw is made one root
// layer at a time (Talvitie, Vuoksenmaa and Koivisto, 2019). Subtraction is safe here: every term is the
// weight of some of the DAGs in the total, so none exceeds it.
#pragma once

#include <vector>

#include "posterior/parent_sets.hpp"

namespace abcd::posterior {

class DagSum {
   public:
    // The weight with which at least `roots` have no ancestor among the unplaced members.
    struct Term {
        Wide product;
        double weight;
        Set roots;
    };
    struct Scratch {
        std::vector<Term> terms;
        std::vector<double> weights;
    };

    std::vector<ParentSets> parent_sets;

    // Call once the `parent_sets` are filled. Then `add_up` every set of members, each after its subsets.
    void start(int n_members);
    int64_t add_up(Set begin, Set end, Scratch &scratch); // returns the number of terms

    // Fill `chosen` with each member's subset of its candidates.
    void draw(Random &random, Set *chosen, Scratch &scratch) const;

   private:
    int likely_roots(Set unplaced, int *roots, Wide *factors, int64_t &unit) const;
    Set draw_layer(Set unplaced, Set last, Random &random, Scratch &scratch) const;
    bool try_draw(Random &random, Set *chosen, Scratch &scratch) const;

    Set all_ = 0;
    std::vector<Wide> totals_; // by the set still unplaced, which may take parents from all the others
};

} // namespace abcd::posterior
