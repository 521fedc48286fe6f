// How often to try turning the edge between two variables. Most edges are beyond doubt, and get few tries.
//
// A rate belongs to the pair, whichever way the edge points, and is fixed while draws are kept.
#pragma once

#include "posterior/chain/chain.hpp"

namespace abcd::posterior {

class TurnRates {
   public:
    explicit TurnRates(const Chain &chain)
        : chain_(chain), pairs_(table_size(32 * size_t(chain.distribution.p))) {}

    double of(int a, int b, double doubt) const {
        const Pair &pair = pairs_[key(a, b) & (pairs_.size() - 1)];
        if (pair.key != key(a, b) || pair.can_turn) return full_rate;
        if (chain_.phase == Phase::keeping) return std::min(full_rate, least_rate + doubt);
        return pair.families != families(a, b) ? full_rate : std::max<double>(pair.rate, least_rate);
    }

    // Take note of a try at turning, which had this acceptance ratio.
    void learn(int a, int b, double log_ratio) {
        if (chain_.phase == Phase::keeping) return;
        Pair &pair = pairs_[key(a, b) & (pairs_.size() - 1)];
        if (pair.key != key(a, b)) pair = {key(a, b), 0, 0, false};
        const bool is_hopeless = log_ratio < hopeless;
        if (pair.families != families(a, b) || !is_hopeless) pair.rate = full_rate;
        if (is_hopeless) pair.rate *= decay;
        pair.families = families(a, b);
        pair.can_turn |= !is_hopeless && chain_.phase == Phase::settling;
    }

   private:
    // Below 1, or an edge that is free to turn would be turned back from its other end.
    static constexpr double full_rate = 0.75;
    static constexpr double least_rate = 0.02, hopeless = -7, decay = 0.15;

    struct Pair {
        uint64_t key, families; // the latter as they were at the last try
        float rate;
        bool can_turn;
    };

    uint64_t key(int a, int b) const { return chain_.graph.parent_key(a) ^ chain_.graph.parent_key(b); }
    uint64_t families(int a, int b) const { return chain_.graph.family_key(a) + chain_.graph.family_key(b); }

    const Chain &chain_;
    std::vector<Pair> pairs_;
};

} // namespace abcd::posterior
