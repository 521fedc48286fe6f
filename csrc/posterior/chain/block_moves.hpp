// Redraw the parent sets of a dozen related variables together, exactly, given the rest of the graph.
// Within the block this crosses any barrier between modes in one step.
#pragma once

#include "posterior/chain/chain.hpp"
#include "posterior/dag_sum.hpp"

namespace abcd::posterior {

class BlockMoves {
   public:
    BlockMoves(Chain &chain, const abcd_guide &guide);

    void redraw(const abcd_block_kind &kind);

   private:
    void pick_members(size_t size);
    void pick_candidates(int child, size_t most, std::vector<Parent> &candidates);
    void find_needs();
    void attract(int variable, double amount);
    void forget_attraction();

    Chain &chain_;
    const abcd_guide &guide_;
    Variables members_, attracted_;
    Marks is_member_, seen_;
    std::vector<double> focus_up_to_, attraction_, weights_;
    std::vector<Set> needs_;
    std::vector<Parent> fixed_;
    std::vector<std::vector<Parent>> candidates_;
    DagSum sum_;
    DagSum::Scratch scratch_;
};

} // namespace abcd::posterior
