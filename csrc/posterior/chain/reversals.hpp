// Metropolis-Hastings moves that turn edges round.
#pragma once

#include "posterior/chain/turn_rates.hpp"

namespace abcd::posterior {

class Reversals {
   public:
    Reversals(Chain &chain, const abcd_guide &guide);

    // Take each edge of the variable in turn, at its rate. Mostly turn it, and deal the other parents of both
    // ends out afresh, each to one end or to both. A covered reversal is the simplest case.
    void turn_edges(int variable);

    // Pick a variable. If a path of single parents leads up from it to a root, turn the whole path.
    void move_root();

   private:
    enum Side { to_tail = 1, to_head = 2, to_both = 3 };

    int pick_variable() { return guide_.visits[chain_.random.below(guide_.n_visits)]; }
    void turn_edge(int tail, int head);
    void pool_parents(int tail, int head);
    double deal(int tail, int head, std::vector<int> &sides, bool at_random);

    Chain &chain_;
    const abcd_guide &guide_;
    TurnRates rates_;
    std::vector<double> log_visits_; // by variable, and so its chance of being picked
    Variables pool_, path_;
    std::vector<int> old_sides_, new_sides_;
};

} // namespace abcd::posterior
