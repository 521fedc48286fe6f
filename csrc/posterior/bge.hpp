// The interventional BGe score of a family (Kuipers and Moffa), on standardised columns.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/forward_selection.hpp"
#include "model/moments.h"
#include "posterior/family_score.hpp"

namespace abcd::posterior {

class Bge final : public FamilyScore {
   public:
    static constexpr double ridge = 0.5;

    explicit Bge(const abcd_moments &moments) : moments_(moments), constants_(moments.p) {}

    // Every pivot of R is at least the ridge. Only rounding or overflow takes one out of these bounds.
    static double bounded(double pivot) { return std::min(1e150, std::max(ridge, pivot)); }

    // Pivots are multiplied up, to take few logarithms.
    static double log_determinant(const double *inverse_pivots, size_t n) {
        double sum = 0, product = 1;
        for (size_t a = 0; a < n; a++) {
            product *= inverse_pivots[a];
            if (product > 1e150 || product < 1e-150) sum -= std::log(product), product = 1;
        }
        return n ? sum - std::log(product) : 0;
    }

    double n_rows(int child) const { return moments_.views[child].n_rows; }

    // The weight of m m' in R = ridge I + S + n / (n + 1) m m'.
    double mean_weight(int child) const { return n_rows(child) / (n_rows(child) + 1); }

    // The part of the score that depends on the counts of rows and parents alone.
    double constant(int child, int n_parents) {
        if (size_t(n_parents) >= constants_[child].size()) extend_constants(child, n_parents);
        return constants_[child][n_parents];
    }

    double residual_power(int child, int n_parents) const { return (n_parents + 3 + n_rows(child)) / 2; }

    double score(int child, int n_parents, double log_determinant, double residual) {
        return constant(child, n_parents) - log_determinant / 2 -
               residual_power(child, n_parents) * std::log(bounded(residual));
    }

    double score(int child, const int32_t *parents, int n_parents) override;
    int64_t work(int child, int n_parents) const override;
    int64_t score_subsets(int child, const Variables &fixed, const Variables &candidates, int most_parents,
                          double *by_set) override;
    int64_t estimate_gains(int child, const Variables &parents, float *gains) override;

   private:
    struct Subsets;

    void extend_constants(int child, int n_parents);
    double factor(int child, size_t n_given);
    void read_row(int child, int variable, double *row) const;

    const abcd_moments &moments_;
    std::vector<std::vector<double>> constants_;
    Variables columns_, pivots_;
    size_t n_pivots_ = 0;
    const double *factored_view_ = nullptr; // by its diagonal
    std::vector<double> lower_, inverse_pivots_, complement_;
    ForwardSelection selection_;
};

} // namespace abcd::posterior
