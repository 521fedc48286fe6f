// Redraw one variable's parents, from among all the variables that are not its descendants.
#pragma once

#include "posterior/chain/additions.hpp"

namespace abcd::posterior {

class ParentMoves {
   public:
    explicit ParentMoves(Chain &chain)
        : chain_(chain), additions_(chain), descendants_(chain.distribution.p) {}

    void redraw(int child);

   private:
    void exchange(int parent);
    void scan();
    void regress_on_parents(int left_out);
    bool may_add(int variable);

    Chain &chain_;
    Additions additions_;
    Marks descendants_;
    bool knows_descendants_ = false;
    int child_ = 0;
};

} // namespace abcd::posterior
