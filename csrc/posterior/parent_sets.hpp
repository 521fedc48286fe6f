// The parent sets that one member of a block may choose from, with their weights.
#pragma once

#include <vector>

#include "posterior/distribution.hpp"
#include "posterior/family_score.hpp"
#include "posterior/random.hpp"
#include "posterior/wide.hpp"

namespace abcd::posterior {

// A parent `needs` the members that must precede any child of it: itself if it is a member, and
// otherwise its ancestors in the block.
struct Parent {
    int32_t variable;
    Set needs;
};

class ParentSets {
   public:
    // Every subset of `candidates`, joined to `fixed`. At most 20 candidates and 20 members. Returns the
    // work.
    int64_t fill(const Distribution &distribution, FamilyScore &score, int child,
                 const std::vector<Parent> &fixed, const std::vector<Parent> &candidates);

    // The total weight of the choices that need no member outside `placed`.
    Wide within(Set placed) const { return within_[packed(placed)]; }

    // The share of that weight which needs a member of `last`.
    double share_needing(Set placed, Set last) const;

    // A subset of the candidates that needs only `placed`, and one of `last` unless that is empty.
    // False if there is none.
    bool draw(Set placed, Set last, Random &random, Set &chosen) const;

   private:
    struct Choice {
        Wide weight;
        Set needs, chosen;
    };

    // Tables are indexed by just those members that some choice needs.
    Set packed(Set set) const {
        return packed_[0][set & 127] | packed_[1][set >> 7 & 127] | packed_[2][set >> 14];
    }
    void pack(Set needed);
    void sum_over_subsets(size_t n_sets);

    Set packed_[3][128];
    std::vector<Choice> choices_;
    std::vector<Wide> within_;
    Variables fixed_, candidates_;
};

} // namespace abcd::posterior
