// Moves that change the parents of one variable.
#pragma once

#include "posterior/chain/shortlists.hpp"

namespace abcd::posterior {

class ParentMoves {
   public:
    ParentMoves(Chain &chain, const Shortlists &shortlists);

    // Update every possible edge into the child in turn.
    void scan(int child);

    // Replace a parent by one of the likeliest candidates, or by one of its own neighbours.
    void exchange_for_candidate(int child);
    void exchange_for_neighbour(int child);

   private:
    int64_t skip();
    bool stays(int child, size_t place, double chance_proposed);
    bool is_present(double log_odds, double chance_proposed);
    bool may_exchange(int child, int parent, int other) const;
    void try_exchange(int child, int parent, int other, double log_proposal_ratio);

    Chain &chain_;
    const Shortlists &shortlists_;
    const double mean_skip_;
    int64_t unlisted_; // the next to be proposed, counted from the start of this scan

    // By child: a family, and the places of those parents in it that are known never to be removed.
    struct Firm {
        uint64_t family, places;
    };
    std::vector<Firm> firm_;
};

} // namespace abcd::posterior
