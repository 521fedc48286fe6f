// A child and every other variable, with a growing set of parents regressed out: this prices all p
// additions to a family at once.
#pragma once

#include <cstring>

#include "posterior/chain/chain.hpp"

namespace abcd::posterior {

class Additions {
   public:
    explicit Additions(Chain &chain);

    void start(int child);
    void add_parent(int parent);

    // The change in score if `variable` became a parent too.
    double gain(int variable);

    // For each variable, an upper bound on that gain which takes no logarithm.
    const float *gain_bounds();

   private:
    static constexpr int diagonal = -1;

    void read_row(int variable, double *row);
    const double *scatter_row(int variable);
    double growth() const;
    int n_parents() const { return int(selection_.n_parents()); }

    Chain &chain_;
    const size_t p_;
    int child_ = 0;
    ForwardSelection selection_;
    std::vector<float> bounds_;

    // Rows of views that have no matrix of their own, which are dear to work out.
    std::vector<uint64_t> row_keys_;
    std::vector<std::vector<double>> rows_;
    Variables first_with_view_; // children that share a view share its rows
};

// At most ln(x), and within 0.06 of it: a float's bits interpolate its binary logarithm linearly.
inline float log_from_below(float x) {
    int32_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return float(bits) * (0.69314718f / (1 << 23)) - 88.03f;
}

} // namespace abcd::posterior
